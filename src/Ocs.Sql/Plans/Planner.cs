using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Rewriting;

namespace Ocs.Sql.Plans;

/// <summary>Plans a statement from the top down. Each level is flattened and narrowed, and is then either one star query or split into several.</summary>
internal sealed class Planner
{
    private const int MaxParts = 512;

    /// <summary>To find the stars among a level's tables takes time with the cube of their number.</summary>
    private const int MaxJoined = 40;

    private readonly BoundStatement _bound;
    private readonly List<BoundSelect> _parts = [];
    private readonly Dictionary<object, Step> _planned = new(ReferenceEqualityComparer.Instance);

    public Planner(BoundStatement bound, ExpressionBuilder builder) => (_bound, Builder, Inputs) = (bound, builder, new(bound.ParameterTypes.Count, Plan));

    public ExpressionBuilder Builder { get; }

    public Inputs Inputs { get; }

    public Budget Budget { get; } = new();

    public Plan Plan()
    {
        if (!_bound.Aggregates)
            throw new RelayException("it is not an aggregate query");

        // The steps have PostgreSQL's types and rules.
        var root = Builder.IsDuckDb ? Star(Grouped(_bound.Query)) : Plan(_bound.Query);
        List<Step> checks = [.. _bound.CommonTables.Where(table => table.IsMaterialized && table.IsCopied).Select(table => Check(table.Query)).OfType<Step>()];
        return _parts.Count > 0 ? new(_bound, root, checks, _parts, Inputs.All) : throw new RelayException("it reads no table");
    }

    public Step Plan(BoundSelect query)
    {
        var select = Grouped(Narrowing.Narrow(Flattening.Flatten(query, Budget), Budget).Map(Inputs.Lift));
        if (!select.Aggregates.Any(Spreads.CanLower) || select.From.Leaves.TrueForAll(leaf => Summary.RowsOf(leaf) is null))
            return Level(select);
        var spreads = new Spreads(Builder);
        var bySums = Level(Budget.Charge(spreads.Lower(select, floatsToo: true)));
        return select.Aggregates.Any(aggregate => Spreads.CanLower(aggregate) && aggregate.Type.IsFloat) ? Or(bySums, () => Level(spreads.Lower(select, floatsToo: false))) : bySums;
    }

    /// <summary>A leaf has one step, however many ways lead to it.</summary>
    public Step Plan(BoundLeaf leaf)
    {
        object key = leaf is BoundDerived { IsShared: true } shared ? shared.Query : leaf;
        return _planned.TryGetValue(key, out var known) ? known : _planned[key] = leaf switch
        {
            BoundDerived { Query: var query } => Plan(Narrowing.Prune(query, column => query.Outputs[column].Type.Kind != TypeKind.Unsupported)),
            BoundSetOperation set => new SetStep(set, [.. set.Branches.Select(Plan)]),
            _ => Values((BoundValues)leaf),
        };
    }

    public Step Star(BoundSelect query)
    {
        _parts.Add(Budget.Charge(query));
        return _parts.Count <= MaxParts ? new StarStep(_parts.Count - 1, query) : throw new RelayException($"it has more than {MaxParts} star queries");
    }

    /// <summary>DISTINCT as the grouping that it is.</summary>
    private static BoundSelect Grouped(BoundSelect select) => select is { IsDistinct: true, IsAggregate: false, WithTies: false, HasWindows: false }
        ? select with { IsDistinct = false, IsAggregate = true, GroupBy = [.. select.Outputs.Distinct()] }
        : select;

    private static Step Or(Step first, Func<Step> second)
    {
        try
        {
            return new EitherStep(first, second());
        }
        catch (RelayException)
        {
            return first;
        }
    }

    private bool MayFail(BoundSelect query, Expr output) => Budget.Charge(output).MayFail() || output.Find<ColumnRef>().Distinct().Any(column =>
        Summary.Branches(query.From.Leaves.Find(leaf => leaf.Entry == column.Source)!).Any(branch => MayFail(branch, branch.Outputs[column.Column.Number - 1])));

    private ValuesStep Values(BoundValues values) => new(values with { Rows = [.. values.Rows.Select(row => row.Select(Inputs.Lift).ToList())] });

    private Step Level(BoundSelect select)
    {
        if (select.From.Leaves.Count > MaxJoined)
            throw new RelayException($"it joins more than {MaxJoined} tables at one level");
        var isStar = select.IsAggregate && select.From.Leaves.TrueForAll(leaf => leaf is BoundTable) && !select.From.HasFullJoin && !select.Aggregates.Any(aggregate => aggregate.IsSpread);
        if (isStar && select.From is BoundTable)
            return Star(select);
        var declared = new Splitter(this, select, needsKeys: true);
        if (isStar)
            return declared.Stars == 1 ? Star(select) : Or(Star(select), declared.Plan);
        return new Splitter(this, select, needsKeys: false) is var measured && measured.Stars == declared.Stars ? declared.Plan() : Or(measured.Plan(), declared.Plan);
    }

    /// <summary>The warehouse computes all of a materialized CTE, and so fails on rows and columns that no use of it reads. Counting them fails alike.</summary>
    private Step? Check(BoundSelect query)
    {
        List<int> risky = [.. Enumerable.Range(0, query.Outputs.Count).Where(column => MayFail(query, query.Outputs[column]))];
        return risky.Count == 0 ? null : Plan(query.Above(columns => risky.Select(column => Aggregate.CountOf(columns[column]))) with { IsAggregate = true });
    }
}
