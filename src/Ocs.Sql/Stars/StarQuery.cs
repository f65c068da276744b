using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Binding;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>A bound SELECT with its parameters in place, as a roll-up of one star and the steps that finish it.</summary>
public sealed class StarQuery
{
    private StarQuery(
        JoinTree tree, Demand demand, List<Derivation> filters, List<Derivation> groups, List<AggregateDerivation> aggregates, Finishing finishing, SessionSettings settings)
    {
        (Fact, Demand, Filters, Groups, Aggregates, Finishing, Settings) = (tree.Fact, demand, filters, groups, aggregates, finishing, settings);
        Nodes = [.. tree.Nodes.Distinct()];
        Listed = [.. filters.Concat(groups).Concat(aggregates.Select(aggregate => aggregate.Argument).OfType<Derivation>()).SelectMany(ListedIn).Distinct()];
        Key = string.Join('\n', Fact.Key, settings.Key, finishing.Key, string.Join(';', filters.Select(filter => filter.Expression)),
            string.Join(';', groups.Select(group => group.Expression)), string.Join(';', aggregates.Select(aggregate => aggregate.Aggregate)));
    }

    public StarNode Fact { get; }

    /// <summary>Every table of the statement, used or not.</summary>
    public IReadOnlyList<StarNode> Nodes { get; }

    /// <summary>What it reads from dimensions.</summary>
    public IReadOnlyList<ExprTerm> Listed { get; private set; }

    public Demand Demand { get; private set; }

    public SessionSettings Settings { get; }

    /// <summary>The same for two statements that have the same rows, whatever their spelling.</summary>
    public string Key { get; }

    /// <summary>Whether the warehouse leaves nothing open but the order of its rows: no float rounding, no tie at a limit, no choice among equal values.</summary>
    public bool HasOneAnswer => Finishing is { Offset: 0, Limit: long.MaxValue } && Aggregates.All(aggregate => !aggregate.Aggregate.Type.IsFloat)
        && Demand.Exact.Attributes.Cast<ExprTerm>().All(term => Scalars.ValueOrder.EqualMeansIdentical(term.Expression.Type) || term.Expression.Modifier >= 0);

    internal IReadOnlyList<Derivation> Filters { get; }

    internal IReadOnlyList<Derivation> Groups { get; }

    internal IReadOnlyList<AggregateDerivation> Aggregates { get; }

    internal Finishing Finishing { get; }

    /// <param name="bound">One of a plan's parts: a plain grouping of tables.</param>
    /// <param name="isRefuted">Whether a join's columns were found to repeat. The caller still has to prove the undeclared joins of the result.</param>
    public static async ValueTask<StarQuery> CreateAsync(
        BoundSelect bound, IReadOnlyList<Value> parameters, ExpressionBuilder builder, Evaluator evaluator, Func<StarNode, bool> isRefuted)
    {
        var select = await new ConstantFolder(evaluator, parameters).FoldAsync(bound);
        var tree = JoinTree.Find(select.From, select.Where, isRefuted);
        var deriver = new Deriver(builder, evaluator, tree.Matched);

        var outputs = select.Outputs.Select(tree.Place).ToList();
        var having = select.Having is null ? null : tree.Place(select.Having);
        var order = select.OrderBy.Select(key => key with { Value = tree.Place(key.Value) }).ToList();
        var keys = select.GroupBy.Select(tree.Place).Distinct().ToList();
        var calls = outputs.Concat(order.Select(key => key.Value)).Append(having).SelectMany(value => value?.Find<Aggregate>() ?? []).Distinct().ToList();

        var filters = await deriver.DeriveAllAsync(tree.Filters);
        var groups = await deriver.DeriveAllAsync(keys);
        var aggregates = new List<AggregateDerivation>();
        foreach (var call in calls)
            aggregates.Add(await AggregateDerivation.CreateAsync(call, deriver, evaluator.Settings));

        List<Expr> slots = [.. keys, .. calls];
        var finishing = new Finishing(
            having is null ? null : OverSlots(having),
            [.. outputs.Select(OverSlots)],
            select.IsDistinct,
            [.. order.Select(key => key with { Value = OverSlots(key.Value) })],
            Finishing.RowCount(select.Offset) ?? 0,
            Finishing.RowCount(select.Limit) ?? long.MaxValue);
        return new StarQuery(tree, await DemandAsync(tree.Fact, deriver, filters, groups, aggregates), filters, groups, aggregates, finishing, evaluator.Settings);

        Expr OverSlots(Expr value) => value.Replace(part =>
            part is not Constant && slots.IndexOf(part) is >= 0 and var slot ? Slot.For(slot, part)
            : part is ColumnRef column ? throw new RelayException($"column {column.Column.Name} is not grouped") : null);
    }

    /// <summary>
    /// The same query, asking for a view that has its grain and serves more: it tells which rows each join matches, and
    /// holds the foreign keys of the dimensions' keys that it has, since those lead everywhere with or without a join.
    /// It keeps periods of time as their starts.
    /// </summary>
    /// <param name="unstorable">Measures that cells cannot hold, as where a NaN occurs. Their arguments become attributes instead.</param>
    public async ValueTask<StarQuery> ForWarmingAsync(Deriver deriver, IReadOnlyList<MeasureTerm> unstorable)
    {
        var joins = Nodes.Where(node => node.Parent is not null).ToList();
        var held = Demand.Grain.Attributes.Cast<ExprTerm>().Select(term => term.Expression).ToList();
        var foreign = joins.Where(node => node.Keys.All(key => held.Contains(new ColumnRef(node, key.Column)))).SelectMany(node => node.Keys).Select(key => key.Foreign);
        var matches = joins.Where(node => !node.IsLossless).Select(node => node.Matched);
        var added = await deriver.DeriveAllAsync([.. foreign, .. matches, .. unstorable.Select(measure => measure.Argument!)]);
        var periods = Demand.Exact with { Attributes = await deriver.GrainAsync(await deriver.DeriveAllAsync(deriver.PeriodsNamedBy(held)), areFilters: false) };
        var others = Demand.Exact.Attributes.Cast<ExprTerm>().Where(term => !term.IsYieldedBy(periods, Hierarchies.None));
        var exact = Demand.Exact with
        {
            Attributes = [.. others, .. periods.Attributes, .. await deriver.GrainAsync(added, areFilters: false)],
            Measures = [.. Demand.Exact.Measures.Except(unstorable)],
        };
        var warming = (StarQuery)MemberwiseClone();
        warming.Demand = new Demand(exact, NeedOf(Filters, Groups, Aggregates), Demand.Filters);
        warming.Listed = [.. Listed.Union(added.SelectMany(ListedIn))];
        return warming;
    }

    private static Need NeedOf(IEnumerable<Derivation> filters, IEnumerable<Derivation> groups, IEnumerable<AggregateDerivation> aggregates) => Need.All(
    [
        .. groups.Select(group => group.Need),
        .. filters.Select(filter => Need.Any([filter.Need, Need.Sliced(filter.Term)])),
        .. aggregates.Select(aggregate => aggregate.Need),
    ]);

    private static IEnumerable<ExprTerm> ListedIn(Derivation derivation) => derivation.Keys.Count > 0 ? [derivation.Term] : derivation.Parts.SelectMany(ListedIn);

    private static async ValueTask<Demand> DemandAsync(
        StarNode fact, Deriver deriver, List<Derivation> filters, List<Derivation> groups, List<AggregateDerivation> aggregates)
    {
        var tests = new List<Filter>();
        foreach (var filter in filters)
            tests.Add(new Filter(filter.Term, await deriver.GrainAsync([filter], areFilters: true)));
        var attributes = await deriver.GrainAsync([.. groups, .. aggregates.Where(one => one.Part is null).Select(one => one.Argument!)], areFilters: false);
        var parts = aggregates.Select(aggregate => aggregate.Part).OfType<MeasureTerm>();
        var exact = new ViewKey(
            new StarTerm(fact), attributes, [MeasureTerm.Rows, .. parts, .. parts.Select(part => part.Count)], [.. filters.Select(filter => filter.Term)]);
        return new Demand(exact, NeedOf(filters, groups, aggregates), tests);
    }
}
