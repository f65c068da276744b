namespace Ocs.Sql.Syntax;

/// <summary>A SELECT statement as written. It is immutable, and the same for every session.</summary>
public sealed class SelectSyntax
{
    internal SelectSyntax(QuerySyntax query, IReadOnlyList<string> tableNames, bool isAggregate) =>
        (Query, TableNames, IsAggregate) = (query, tableNames, isAggregate);

    /// <summary>The names in any FROM, each once and without its schema. Some may be CTEs.</summary>
    public IReadOnlyList<string> TableNames { get; }

    /// <summary>Whether it has GROUP BY, HAVING, DISTINCT, a window or a call that is named as an aggregate is, at any level.</summary>
    public bool IsAggregate { get; }

    internal QuerySyntax Query { get; }
}

/// <summary>Something that yields rows, with the clauses that any such thing can have.</summary>
internal abstract record QuerySyntax
{
    public IReadOnlyList<CommonTableSyntax> With { get; init; } = [];

    public bool IsRecursive { get; init; }

    public IReadOnlyList<SortSyntax> OrderBy { get; init; } = [];

    public ExprSyntax? Limit { get; init; }

    public ExprSyntax? Offset { get; init; }

    /// <summary>Whether LIMIT or FETCH is written, even as LIMIT ALL.</summary>
    public bool HasLimit { get; init; }

    public bool WithTies { get; init; }
}

/// <summary>One level of SELECT.</summary>
/// <param name="GroupBy">Every key, whichever grouping sets it is in.</param>
internal sealed record LevelSyntax(
    bool IsDistinct,
    IReadOnlyList<OutputSyntax> Outputs,
    IReadOnlyList<FromSyntax> From,
    ExprSyntax? Where,
    IReadOnlyList<ExprSyntax> GroupBy,
    ExprSyntax? Having) : QuerySyntax
{
    public IReadOnlyList<ExprSyntax> DistinctOn { get; init; } = [];

    /// <summary>Positions in <see cref="GroupBy"/>; null for a plain GROUP BY.</summary>
    public IReadOnlyList<int[]>? GroupingSets { get; init; }

    public IReadOnlyList<(string Name, WindowSyntax Window)> Windows { get; init; } = [];
}

public enum SetKind
{
    Union,
    Intersect,
    Except,
}

/// <summary>Set operations of one precedence, from left to right. It is a list, so that a long chain needs no recursion.</summary>
internal sealed record SetSyntax(QuerySyntax First, IReadOnlyList<(SetKind Kind, bool IsAll, QuerySyntax Query)> Rest) : QuerySyntax;

internal sealed record ValuesSyntax(IReadOnlyList<IReadOnlyList<ExprSyntax>> Rows) : QuerySyntax;

/// <param name="IsMaterialized">Null where the statement does not say.</param>
internal sealed record CommonTableSyntax(string Name, IReadOnlyList<string> Columns, bool? IsMaterialized, QuerySyntax Query);

internal sealed record OutputSyntax(ExprSyntax Value, string? Alias);

internal sealed record SortSyntax(ExprSyntax Value, bool IsDescending, bool NullsFirst);

/// <summary>An item of FROM.</summary>
internal abstract record FromSyntax
{
    public string? Alias { get; init; }

    /// <summary>New names for its first columns.</summary>
    public IReadOnlyList<string> Columns { get; init; } = [];
}

internal sealed record TableSyntax(QualifiedName Name, bool IsOnly) : FromSyntax;

internal sealed record DerivedSyntax(QuerySyntax Query) : FromSyntax
{
    public bool IsLateral { get; init; }
}

/// <summary>A function that returns rows.</summary>
internal sealed record RowsOfSyntax(CallSyntax Call) : FromSyntax;

internal enum JoinSide
{
    Inner,
    Left,
    Right,
    Full,
}

/// <summary>A cross join has neither <paramref name="On"/> nor <paramref name="Using"/>.</summary>
internal sealed record JoinSyntax(JoinSide Side, FromSyntax Left, FromSyntax Right, ExprSyntax? On, IReadOnlyList<string> Using, bool IsNatural) : FromSyntax;
