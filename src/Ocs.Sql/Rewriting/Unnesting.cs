using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Rewriting;

/// <summary>
/// Turns subqueries into joins. IN over a table's key becomes a join that a star can hold. A subquery that is correlated by
/// equalities is grouped by its side of them, and looked up by a left join.
/// </summary>
internal static class Unnesting
{
    public static BoundSelect Unnest(BoundSelect select) =>
        select.Expressions.Any(clause => clause.Any(part => part is Subquery)) ? Decorrelate(JoinKeys(select)) : select;

    private static BoundSelect Decorrelate(BoundSelect select)
    {
        var correlated = select.Expressions.SelectMany(clause => clause.Find<Subquery>()).Where(IsCorrelated).Distinct().ToDictionary(Expr (subquery) => subquery, LookUp);
        if (correlated.Count == 0)
            return select;
        if (select.From.JoinConditions.SelectMany(condition => condition.Find<Subquery>()).Any(IsCorrelated))
            throw new RelayException("a join's condition has a correlated subquery");
        var joined = select.Map(clause => clause.Replace(part => correlated.TryGetValue(part, out var lookup) ? lookup.Value : null));
        joined = joined with { From = correlated.Values.Aggregate(joined.From, (from, lookup) => new BoundJoin(JoinKind.Left, from, lookup.Rows, lookup.On)) };
        if (!joined.IsAggregate)
            return joined;

        // Above the groups a subquery takes only keys, so what it finds splits no group.
        var found = joined.Projections.Append(joined.Having).OfType<Expr>().SelectMany(Ungrouped).Distinct().ToList();
        return found.Count > 0 && joined.GroupingSets is not null
            ? throw new RelayException("a correlated subquery stands above grouping sets")
            : joined with { GroupBy = [.. joined.GroupBy, .. found] };

        IEnumerable<Expr> Ungrouped(Expr value) => value is Aggregate || joined.GroupBy.Contains(value) ? [] : value is ColumnRef ? [value] : value.Operands.SelectMany(Ungrouped);
    }

    private static bool IsCorrelated(Subquery subquery) => subquery.Arguments.Count > 0;

    private static bool IsOuter(Expr value) => value.Any(part => part is Outer);

    private static (BoundDerived Rows, Expr? On, Expr Value) LookUp(Subquery subquery)
    {
        var query = subquery.Query;
        if (subquery.Kind == SubqueryKind.Elements || query is not { RanksRows: false, IsDistinct: false, GroupBy: [], Having: null, GroupingSets: null }
            || (subquery.Kind == SubqueryKind.Exists && query.IsAggregate))
        {
            throw new RelayException("this correlated subquery is not supported");
        }

        var links = Conjuncts(query.Where).Where(IsOuter).ToList();
        var sides = links.ConvertAll(link => AsEquality(link)?.BothWays.FirstOrDefault(equal => !IsOuter(equal.Left) && !equal.Right.Sources().Any())
            ?? throw new RelayException("a subquery is correlated by something other than an equality"));
        var keys = sides.Select(equal => equal.Left).Distinct().ToList();
        var result = query.Outputs[0];
        List<Aggregate> aggregates = subquery.Kind == SubqueryKind.Exists ? [Aggregate.Rows]
            : query.IsAggregate ? [.. query.Aggregates] : [Aggregate.Rows, new(AggregateKind.Min, false, result.Type, [result]) { Collation = result.Collation }];
        List<Expr> outputs = [.. keys, .. aggregates];
        var grouped = (subquery.Kind == SubqueryKind.Exists ? query : Narrowing.Unordered(query)) with { Where = All(Conjuncts(query.Where).Except(links)), IsAggregate = true, GroupBy = keys, Outputs = outputs, OrderBy = [] };
        var entry = RangeEntry.For(outputs);
        var on = sides.Select(equal => Equal(
            entry.Columns[keys.IndexOf(equal.Left)], equal.Right.Replace(part => part is Outer outer ? subquery.Arguments[outer.Index] : null), equal.MatchesNulls));
        var value = subquery.Kind == SubqueryKind.Exists ? Test(ConstructKind.IsNotNull, entry.Columns[^1])
            : query.IsAggregate ? result.Replace(part => part is Aggregate aggregate ? OrOfNothing(aggregate, entry.Columns[outputs.IndexOf(aggregate)]) : null)
            : When(Test(ConstructKind.IsNotFalse, Equal(entry.Columns[^2], Constant.Of(1))), entry.Columns[^1], new Refusal("a subquery returns several rows", result.Type));
        return (new(entry, grouped), All(on), value);
    }

    private static Expr OrOfNothing(Aggregate aggregate, ColumnRef found) =>
        aggregate.Kind == AggregateKind.Count ? new Construct(ConstructKind.Coalesce, SqlType.Int8, [found, new Constant(Value.Of(0L), SqlType.Int8)]) : found;

    private static BoundSelect JoinKeys(BoundSelect select)
    {
        var (from, conditions) = (select.From, new List<Expr?>());
        foreach (var condition in Conjuncts(select.Where).Distinct())
        {
            if (condition is Construct { Kind: ConstructKind.In, Arguments: [ColumnRef value, Subquery { Kind: SubqueryKind.Elements, Arguments: [], Query: var query }] }
                && query is { From: BoundTable table, IsAggregate: false, RanksRows: false, Outputs: [ColumnRef key] }
                && table.Entry.Table.UniqueKeys.Any(unique => unique is [var only] && only == key.Column.Number)
                && select.From.Leaves.Exists(leaf => leaf is BoundTable && leaf.Entry == value.Source) && !from.Leaves.Exists(leaf => leaf.Entry == table.Entry))
            {
                from = new BoundJoin(JoinKind.Inner, from, table, Equal(value, key));
                conditions.Add(Narrowing.Unordered(query).Where);
            }
            else
            {
                conditions.Add(condition);
            }
        }

        return select with { From = from, Where = All(conditions) };
    }
}
