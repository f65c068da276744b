using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Results;

namespace Ocs.Sql.Binding;

/// <summary>A statement that the warehouse would accept, given the grants in <paramref name="Reads"/> and valid <see cref="Literals"/>.</summary>
/// <param name="Reads">Each table and view as written, here or in a view, with every column that is named.</param>
public sealed record BoundStatement(
    BoundSelect Query, IReadOnlyList<SqlType> ParameterTypes, IReadOnlyList<ResultColumn> Columns, IReadOnlyList<TableRead> Reads)
{
    /// <summary>The texts that the warehouse reads as values when it parses, even in a part that it never runs.</summary>
    internal IReadOnlyList<Expr> Literals { get; init; } = [];

    /// <summary>Whether any level, here or in a view, groups rows.</summary>
    internal bool Aggregates { get; init; }

    internal IReadOnlyList<CommonTable> CommonTables { get; init; } = [];
}

/// <param name="Role">The owner of the view that reads it, whose grants count; null for the session's role.</param>
public sealed record TableRead(Table Table, IReadOnlySet<short> Columns, uint? Role = null);
