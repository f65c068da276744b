using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;

namespace Ocs.Sql.Binding;

/// <summary>A statement that the warehouse would accept, given the grants in <paramref name="Reads"/> and valid literals.</summary>
/// <param name="Reads">Each table as written, with every column that the statement names.</param>
public sealed record BoundStatement(
    BoundSelect Query, IReadOnlyList<SqlType> ParameterTypes, IReadOnlyList<ResultColumn> Columns, IReadOnlyList<TableRead> Reads);

public sealed record TableRead(Table Table, IReadOnlySet<short> Columns);

/// <summary>Something that yields rows. A derived table, a CTE or a set operation is one more kind, nested as joins are.</summary>
public abstract record BoundRelation;

public sealed record BoundTable(RangeEntry Entry) : BoundRelation;

public enum JoinKind
{
    /// <summary>A comma and CROSS JOIN too, which have no condition.</summary>
    Inner,

    /// <summary>RIGHT JOIN too, with its sides swapped.</summary>
    Left,
}

public sealed record BoundJoin(JoinKind Kind, BoundRelation Left, BoundRelation Right, Expr? Condition) : BoundRelation;

/// <summary>One level of SELECT. Aliases and ordinals are resolved: every clause holds whole expressions over <paramref name="From"/>.</summary>
/// <param name="IsAggregate">Whether it has GROUP BY, HAVING or an aggregate.</param>
/// <param name="GroupBy">Includes the columns that are selected on the strength of a grouped primary key.</param>
/// <param name="Limit">An int8 with no column in it, as is <paramref name="Offset"/>.</param>
public sealed record BoundSelect(
    BoundRelation From,
    Expr? Where,
    bool IsAggregate,
    IReadOnlyList<Expr> GroupBy,
    Expr? Having,
    IReadOnlyList<Expr> Outputs,
    bool IsDistinct,
    IReadOnlyList<SortKey> OrderBy,
    Expr? Limit,
    Expr? Offset) : BoundRelation;

public sealed record SortKey(Expr Value, bool IsDescending, bool NullsFirst);

/// <summary>A table's place in FROM.</summary>
public sealed class RangeEntry(int index, Table table) : Source(table)
{
    public int Index { get; } = index;

    public override string Key { get; } = $"r{index}";
}
