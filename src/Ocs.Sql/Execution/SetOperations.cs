using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Execution;

/// <summary>UNION, INTERSECT and EXCEPT of rows that are in memory.</summary>
internal static class SetOperations
{
    public static Rows Combine(SetKind kind, bool isAll, IReadOnlyList<SqlType> types, IReadOnlyList<Rows> branches)
    {
        var all = Rows.Concat(branches);
        if (kind == SetKind.Union && isAll)
            return all;
        var (firsts, sets) = DistinctRows.Of(types, all.Columns, all.Count);
        var (left, right) = (new int[firsts.Count], new int[firsts.Count]);
        for (var row = 0; row < all.Count; row++)
            (row < branches[0].Count ? left : right)[sets[row]]++;
        return all.Pick([.. firsts.SelectMany((row, set) => Enumerable.Repeat(row, (kind, isAll) switch
        {
            (SetKind.Union, _) => 1,
            (SetKind.Intersect, _) => Math.Min(Math.Min(left[set], right[set]), isAll ? int.MaxValue : 1),
            (_, true) => Math.Max(left[set] - right[set], 0),
            _ => right[set] == 0 ? 1 : 0,
        }))]);
    }
}
