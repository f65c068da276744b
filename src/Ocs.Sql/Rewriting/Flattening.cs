using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Rewriting;

/// <summary>Merges into a level the derived tables, views and CTEs that only filter and project, so that its star shows. Their unused columns vanish.</summary>
internal sealed class Flattening
{
    private readonly BoundSelect _select;
    private readonly Budget _budget;
    private readonly HashSet<ColumnRef> _used;
    private readonly Dictionary<Expr, Expr> _values = [];
    private IReadOnlyList<SortKey> _order;

    private Flattening(BoundSelect select, Budget budget) =>
        (_select, _budget, _used, _order) = (select, budget, [.. select.Expressions.SelectMany(clause => clause.Find<ColumnRef>())], select.OrderBy);

    /// <summary>Subqueries and grouping sets go first: after merging, two keys may be one expression, or a constant.</summary>
    public static BoundSelect Flatten(BoundSelect query, Budget budget)
    {
        var select = Layering.Separate(Unnesting.Unnest(budget.Charge(query)));
        return select.From.Leaves.Exists(leaf => leaf is BoundDerived) ? new Flattening(select, budget).Run() : select;
    }

    private static bool IsOneEmptyRow(BoundRelation relation) => relation is BoundValues { Rows: [[]] };

    /// <summary>A column that is NULL just where an outer join found no row of the child.</summary>
    private static ColumnRef? Witness(RangeEntry entry, BoundSelect child, Expr? on)
    {
        var joined = Conjuncts(on).Select(AsEquality).SelectMany(equal => equal is { MatchesNulls: false } ? new[] { equal.Left, equal.Right } : [])
            .Select(side => side is Call { Routine.Form: RoutineForm.Cast } ? side.Arguments[0] : side)
            .Select(side => side is ColumnRef column && column.Source == entry ? child.Outputs[column.Column.Number - 1] as ColumnRef : null);
        var required = !child.From.HasFullJoin && child.From.Leaves[0] is BoundTable table
            ? table.Entry.Columns.Where(column => column.Column.NotNull && column.Type.Kind != Catalog.TypeKind.Unsupported)
            : [];
        return joined.Concat(required).FirstOrDefault(column => column is not null);
    }

    private BoundSelect Run()
    {
        List<Expr?> filters = [];
        var from = Pull(_select.From, filters, optional: null);
        var merged = _select with { From = from, Where = All([.. filters, _select.Where]), OrderBy = _order };
        return _budget.Charge(merged.Map(clause => clause.Replace(part => part is ColumnRef ? _values.GetValueOrDefault(part) : null)));
    }

    /// <param name="filters">Gains the merged levels' WHERE clauses.</param>
    /// <param name="optional">The nearest outer join that may find no row of it.</param>
    private BoundRelation Pull(BoundRelation relation, List<Expr?> filters, BoundJoin? optional)
    {
        switch (relation)
        {
            case BoundJoin { Kind: JoinKind.Inner } join:
                var (left, right) = (Pull(join.Left, filters, optional), Pull(join.Right, filters, optional));
                if (!IsOneEmptyRow(left) && !IsOneEmptyRow(right))
                    return join with { Left = left, Right = right };
                filters.Add(join.Condition);
                return IsOneEmptyRow(left) ? right : left;
            case BoundJoin { Kind: JoinKind.Left } join:
                List<Expr?> on = [join.Condition];
                return join with { Left = Pull(join.Left, filters, optional), Right = Pull(join.Right, on, join), Condition = All(on) };
            case BoundDerived { IsShared: false, Query.IsDetail: true } derived:
                return Merge(derived.Entry, Flatten(derived.Query, _budget), filters, optional) ?? derived;
            default:
                return relation;
        }
    }

    /// <summary>Null if it has to stay a level of its own.</summary>
    private BoundRelation? Merge(RangeEntry entry, BoundSelect child, List<Expr?> filters, BoundJoin? optional)
    {
        // SQL promises no order from a subquery, but PostgreSQL keeps it and tools count on that.
        if (child.OrderBy.Count > 0 && !_select.IsAggregate && _select.From is BoundLeaf)
        {
            if (_select.HasWindows || _select.DistinctOn.Count > 0)
                return null;
            _order = _select.IsDistinct ? _order : [.. _order, .. _select.WithTies ? [] : child.OrderBy];
        }
        if (!child.OrderBy.All(_order.Contains))
            child = Narrowing.Unordered(child);

        var used = entry.Columns.Zip(child.Outputs).Where(pair => _used.Contains(pair.First)).ToList();
        var witness = optional is null ? null : Witness(entry, child, optional.Condition);
        if (witness is null && used.Exists(pair => NeedsGuard(pair.Second)))
            return null;
        foreach (var (column, value) in used)
            _values[column] = NeedsGuard(value) ? When(Test(ConstructKind.IsNotNull, witness!), value) : value;
        filters.Add(child.Where);
        return child.From;

        bool NeedsGuard(Expr value) => optional is not null && !value.IsNullWithout(_ => true);
    }
}
