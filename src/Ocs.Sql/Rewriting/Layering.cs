using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Rewriting;

/// <summary>Splits a level that does more than a star query can into plain groupings, one for each grouping set, and a level above them.</summary>
internal static class Layering
{
    public static BoundSelect Separate(BoundSelect select)
    {
        if (!select.IsAggregate)
            return select;
        var masks = select.Projections.Append(select.Having).SelectMany(value => value?.Find<GroupingMask>() ?? []).Distinct().ToList();
        if (select is { GroupingSets: null, DistinctOn: [], WithTies: false, HasWindows: false } && masks.Count == 0)
            return select;

        List<Expr> columns = [.. select.GroupBy.Distinct(), .. select.Aggregates.Append(Aggregate.Rows).Distinct(), .. masks];
        var entry = RangeEntry.For(columns);

        // The finest comes first, so that on a miss its view serves the others.
        List<BoundSelect> sets = [.. (select.GroupingSets ?? [select.GroupBy]).OrderByDescending(keys => keys.Count).Select(Grouped)];
        var above = select.MapAboveGroups(value => value.Replace(part => part is not Constant && columns.IndexOf(part) is >= 0 and var at ? entry.Columns[at] : null));
        return above with
        {
            From = sets is [var only] ? new BoundDerived(entry, only) : new BoundSetOperation(entry, SetKind.Union, IsAll: true, sets),
            Where = above.Having,
            IsAggregate = false,
            GroupBy = [],
            GroupingSets = null,
            Having = null,
        };

        BoundSelect Grouped(IReadOnlyList<Expr> keys)
        {
            var outputs = columns.Select(column => column switch
            {
                GroupingMask => Constant.Of(column.Arguments.Aggregate(0, (bits, key) => 2 * bits + (keys.Contains(key) ? 0 : 1))),
                _ => column is Aggregate || keys.Contains(column) ? column : Constant.NullLike(column),
            });
            return BoundSelect.Of(select.From, [.. outputs]) with { Where = select.Where, IsAggregate = true, GroupBy = keys };
        }
    }
}
