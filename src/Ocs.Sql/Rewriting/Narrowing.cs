using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Rewriting;

/// <summary>Asks less of the queries in a level's FROM: it pushes filters into them, and prunes the columns that nothing uses.</summary>
internal static class Narrowing
{
    /// <summary>A pruned column keeps its place.</summary>
    private static readonly Constant Pruned = new(Value.Null, SqlType.Bool);

    public static BoundSelect Narrow(BoundSelect select, Budget budget)
    {
        if (select.From.Leaves.TrueForAll(leaf => leaf is BoundTable))
            return select;
        var open = Preserved(select.From).Where(TakesFilters).Select(Source (leaf) => leaf.Entry).ToHashSet();
        var filters = Conjuncts(select.Where).ToLookup(condition => condition.Sources().Distinct().ToList() is [var only] && open.Contains(only) ? only : null);
        var rest = select with { Where = All(filters[null]) };
        var used = rest.Expressions.SelectMany(clause => clause.Find<ColumnRef>()).ToHashSet();
        return rest with { From = Fit(rest.From) };

        BoundRelation Fit(BoundRelation relation) => relation switch
        {
            BoundJoin join => join with { Left = Fit(join.Left), Right = Fit(join.Right) },
            BoundDerived { IsShared: false } derived => derived with { Query = Within(derived.Entry, derived.Query) },
            BoundSetOperation { IsUnionAll: true } union => union with { Branches = [.. union.Branches.Select(branch => Within(union.Entry, branch))] },
            BoundSetOperation { IsAll: false } set => set with { Branches = [.. set.Branches.Select(Distinct)] },
            _ => relation,
        };

        BoundSelect Within(RangeEntry entry, BoundSelect query) => Prune(Filter(query, filters[entry], budget), column => used.Contains(entry.Columns[column]));
    }

    public static BoundSelect Prune(BoundSelect query, Func<int, bool> isUsed) =>
        query.IsDistinct ? query : query with { Outputs = [.. query.Outputs.Select((output, column) => isUsed(column) ? output : Pruned)] };

    /// <summary>For where repeats do not matter. A star can give a table's distinct rows.</summary>
    public static BoundSelect Distinct(BoundSelect query) => query.IsDetail ? Unordered(query) with { IsDistinct = true } : query;

    /// <summary>For where its order does not matter. The warehouse sorts all the same, and fails if a key does.</summary>
    public static BoundSelect Unordered(BoundSelect query) => query.OrderBy.Any(key => key.Value.MayFail())
        ? throw new RelayException("a subquery is sorted by an expression that may fail")
        : query with { OrderBy = [] };

    private static IEnumerable<BoundLeaf> Preserved(BoundRelation relation) => relation switch
    {
        BoundJoin { Kind: JoinKind.Inner } join => Preserved(join.Left).Concat(Preserved(join.Right)),
        BoundJoin { Kind: JoinKind.Left } join => Preserved(join.Left),
        BoundLeaf leaf => [leaf],
        _ => [],
    };

    /// <summary>Inside a query with grouping sets, a filter on two keys could be mistaken for a third.</summary>
    private static bool TakesFilters(BoundLeaf leaf) =>
        Plans.Summary.Branches(leaf) is [_, ..] branches && branches.All(branch => branch is { RanksRows: false, GroupingSets: null });

    private static BoundSelect Filter(BoundSelect query, IEnumerable<Expr> conditions, Budget budget)
    {
        // With no key there is one group even of no rows.
        var filtersRows = !query.IsAggregate || query.GroupBy.Count > 0;
        var above = conditions.Select(condition => budget.Charge(condition.Replace(part => part is ColumnRef column ? query.Outputs[column.Column.Number - 1] : null)))
            .ToLookup(condition => !filtersRows || condition.Any(part => part is Aggregate or GroupingMask));
        return query with { Where = All([query.Where, .. above[false]]), Having = All([query.Having, .. above[true]]) };
    }
}
