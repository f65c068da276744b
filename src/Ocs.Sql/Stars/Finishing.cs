using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>The steps after the roll-up. Their slots are the groups, then the aggregates.</summary>
internal sealed record Finishing(Expr? Having, IReadOnlyList<Expr> Outputs, bool IsDistinct, IReadOnlyList<SortKey> OrderBy, long Offset, long Limit)
{
    public string Key =>
        $"{Having}|{string.Join(';', Outputs)}|{IsDistinct}|{string.Join(';', OrderBy.Select(key => $"{key.Value}/{key.Value.Collation?.Oid},{key.IsDescending},{key.NullsFirst}"))}|{Offset}|{Limit}";
}
