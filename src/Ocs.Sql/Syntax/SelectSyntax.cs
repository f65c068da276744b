namespace Ocs.Sql.Syntax;

/// <summary>A SELECT statement as written. It is immutable, and the same for every session.</summary>
public sealed class SelectSyntax
{
    internal SelectSyntax(QuerySyntax query, IReadOnlyList<string> tableNames, bool isAggregate) =>
        (Query, TableNames, IsAggregate) = (query, tableNames, isAggregate);

    /// <summary>The tables in FROM, each once and without its schema.</summary>
    public IReadOnlyList<string> TableNames { get; }

    /// <summary>Whether it has GROUP BY, HAVING, DISTINCT or a call that is named as an aggregate is.</summary>
    public bool IsAggregate { get; }

    internal QuerySyntax Query { get; }
}

/// <summary>One level of SELECT.</summary>
internal sealed record QuerySyntax(
    bool IsDistinct,
    IReadOnlyList<OutputSyntax> Outputs,
    IReadOnlyList<FromSyntax> From,
    ExprSyntax? Where,
    IReadOnlyList<ExprSyntax> GroupBy,
    ExprSyntax? Having)
{
    public IReadOnlyList<SortSyntax> OrderBy { get; init; } = [];

    public ExprSyntax? Limit { get; init; }

    public ExprSyntax? Offset { get; init; }
}

internal sealed record OutputSyntax(ExprSyntax Value, string? Alias);

internal sealed record SortSyntax(ExprSyntax Value, bool IsDescending, bool NullsFirst);

/// <summary>An item of FROM. A derived table is one more kind, holding a <see cref="QuerySyntax"/>.</summary>
internal abstract record FromSyntax
{
    public string? Alias { get; init; }
}

internal sealed record TableSyntax(QualifiedName Name, bool IsOnly) : FromSyntax;

internal enum JoinSide
{
    Inner,
    Left,
    Right,
}

/// <summary>A cross join has neither <paramref name="On"/> nor <paramref name="Using"/>.</summary>
internal sealed record JoinSyntax(JoinSide Side, FromSyntax Left, FromSyntax Right, ExprSyntax? On, IReadOnlyList<string> Using, bool IsNatural) : FromSyntax;
