using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>The steps after the roll-up. Their slots are the groups, then the aggregates.</summary>
internal sealed record Finishing(Expr? Having, IReadOnlyList<Expr> Outputs, bool IsDistinct, IReadOnlyList<SortKey> OrderBy, long Offset, long Limit)
{
    /// <summary>Never in a star query, and so not in the key.</summary>
    public IReadOnlyList<Expr> DistinctOn { get; init; } = [];

    /// <summary>Never in a star query, and so not in the key.</summary>
    public bool WithTies { get; init; }

    public string Key =>
        $"{Having}|{string.Join(';', Outputs)}|{IsDistinct}|{string.Join(';', OrderBy.Select(key => $"{key.Value}/{key.Value.Collation?.Oid},{key.IsDescending},{key.NullsFirst}"))}|{Offset}|{Limit}";

    public static long? RowCount(Expr? count) => count switch
    {
        null or Constant { Value.IsNull: true } => null,
        Constant { Value.Integer: >= 0 and var rows } => rows,
        _ => throw new RelayException("LIMIT or OFFSET is negative"),
    };
}
