using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Plans;

/// <summary>
/// Plans a level that is no single star. Its tables are rolled up star by star, and joined in memory with the queries beside
/// them. The main star keeps its sums, and the others, which must be small, are turned back into rows.
/// </summary>
internal sealed class Splitter
{
    /// <summary>Of a table whose rows are needed one by one.</summary>
    private const double MaxRows = 50_000;

    private readonly Planner _planner;
    private readonly BoundSelect _select;
    private readonly JoinBlock _root;
    private readonly List<Summary> _summaries;
    private readonly Dictionary<Source, BoundLeaf> _computed;
    private readonly HashSet<Summary> _reduced = [];

    /// <param name="needsKeys">Whether a star may hold only the joins that are declared unique.</param>
    public Splitter(Planner planner, BoundSelect select, bool needsKeys)
    {
        (_planner, _select, _root) = (planner, select, new(select.From, Conjuncts(select.Where), isOptional: false, needsKeys, sumsQueries: select.IsAggregate));
        _summaries = [.. _root.Blocks.SelectMany(block => block.Summaries)];
        _computed = _root.Blocks.SelectMany(block => block.Computed).ToDictionary(Source (leaf) => leaf.Entry);
    }

    public int Stars => _summaries.Count;

    public Step Plan()
    {
        var aggregates = _select.Aggregates.ToList();
        var main = !_select.IsAggregate ? null
            : _summaries.MaxBy(star => (Math.Max(star.Rows, MaxRows), aggregates.Count(aggregate => aggregate.Sources().Any(star.Sources.Contains)), star.Rows));
        Reduce(_root, [], main);
        var partials = new Partials(main, _planner.Builder);
        var measures = aggregates.ConvertAll(aggregate => (Aggregate: aggregate, Contributions: partials.Of(aggregate)));
        var read = _select.IsAggregate ? _select.GroupBy.Concat(measures.SelectMany(measure => measure.Contributions).Select(part => part.Value)) : _select.Projections;

        // Each star searches each value, so the work is their product.
        foreach (var value in read.Concat(_root.Blocks.SelectMany(block => block.Tests)))
            _summaries.ForEach(star => star.Provide(_planner.Budget.Charge(value)));

        var rows = _root.Join(star => RollUp(star, star == main), Rows);
        if (!_select.IsAggregate)
            return rows.Finish(_select);
        var grouped = new GroupStep(rows.Step, [.. _select.GroupBy.Select(rows.OverSlots)], measures.ConvertAll(measure =>
            measure with { Contributions = measure.Contributions.ConvertAll(part => part with { Value = rows.OverSlots(part.Value), Rows = rows.OverSlots(part.Rows) }) }));
        return new Layout(grouped, [.. _select.GroupBy, .. aggregates], []).Finish(_select);
    }

    private Layout Rows(BoundLeaf leaf) => new(_planner.Plan(leaf), leaf.Entry.Columns, [leaf.Entry]);

    /// <summary>Filters a star by the keys of a query that it is joined to, where that is a top N or the star is too large without.</summary>
    /// <param name="on">The conditions of the left join that the block is the optional side of.</param>
    private void Reduce(JoinBlock block, List<Expr> on, Summary? main)
    {
        foreach (var key in block.Conditions.Concat(on).SelectMany(condition => AsEquality(condition) is { MatchesNulls: false } equal ? equal.BothWays : []))
        {
            if (block.Summaries.Find(star => star.Covers(key.Left)) is { } star && key.Right.Sources().Distinct().ToList() is [var source]
                && _computed.TryGetValue(source, out var leaf) && key.Right.IsNullWithout(_ => true)
                && (leaf is BoundDerived { Query.Limit: not null } || (star != main && star.Rows > MaxRows)))
            {
                var (own, theirs) = key.Left.Type.Equals(key.Right.Type) ? (key.Left, key.Right) : (Widened(key.Left), Widened(key.Right));
                var elements = _planner.Inputs.Elements(Rows(leaf).Finish(BoundSelect.Of(leaf, [theirs])), theirs);
                star.Conditions.Add(new Construct(ConstructKind.In, SqlType.Bool, [own, elements]));
                _reduced.Add(star);
            }
        }

        block.Optional.ForEach(side => Reduce(side.Block, side.On, main));

        Expr Widened(Expr integer) => _planner.Builder.Cast(integer, SqlType.Int8);
    }

    private Layout RollUp(Summary star, bool isMain)
    {
        if (!isMain && star.Rows > MaxRows && !_reduced.Contains(star))
            throw new RelayException($"it needs the rows of {star.From.Leaves.MaxBy(Summary.RowsOf)!.Entry.Table.Name} one by one, not their sums");
        var step = star.Root is BoundTable ? _planner.Star(star.QueryOver(star.From)) : BranchByBranch(star);
        return isMain ? new(step, star.Columns, star.Sources) : new(new RepeatStep(step), star.Columns[..^1], star.Sources);
    }

    private SetStep BranchByBranch(Summary star)
    {
        List<BoundSelect> sums = [.. Summary.Branches(star.Root).Select(branch => star.QueryOver(new BoundDerived(star.Root.Entry, branch)))];
        return new(new(RangeEntry.For(star.Columns), SetKind.Union, IsAll: true, sums), sums.ConvertAll(_planner.Plan));
    }
}
