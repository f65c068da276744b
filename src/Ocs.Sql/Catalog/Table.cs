namespace Ocs.Sql.Catalog;

/// <summary>A deterministic collation: under it, only identical strings are equal.</summary>
/// <param name="IsBytewise">Whether it is C or POSIX, whose order OCS knows without asking.</param>
public sealed record Collation(uint Oid, string Schema, string Name, bool IsBytewise);

/// <param name="Number">The column's position in pg_attribute.</param>
/// <param name="Type">Unsupported for a string with a non-deterministic collation too.</param>
public sealed record Column(string Name, short Number, SqlType Type, int Modifier, Collation? Collation, bool NotNull)
{
    /// <summary>The domain that it is declared as, which can decide between overloads; otherwise zero.</summary>
    public uint DomainOid { get; init; }

    /// <summary>For a column of a subquery, the table column that a row description names as its source.</summary>
    internal (uint Table, short Number)? Shows { get; init; }
}

/// <summary>A database view's query, in which every name outside pg_catalog has its schema.</summary>
/// <param name="Owner">Whose grants count for what it reads; null for the session's role.</param>
public sealed record ViewDefinition(Syntax.SelectSyntax Syntax, uint? Owner);

/// <summary>A foreign key that holds for every row: validated, and not deferrable.</summary>
public sealed record ForeignKey(IReadOnlyList<short> Columns, uint TargetOid, IReadOnlyList<short> TargetColumns);

/// <summary>Anything that a name in FROM can refer to.</summary>
public sealed class Table
{
    public required uint Oid { get; init; }

    public required string Schema { get; init; }

    public required string Name { get; init; }

    public required IReadOnlyList<Column> Columns { get; init; }

    /// <summary>Why queries on it are relayed, such as "has row-level security"; null where they may be cached.</summary>
    public string? Obstacle { get; init; }

    /// <summary>Null unless it is a view.</summary>
    public ViewDefinition? View { get; init; }

    /// <summary>The table itself and its partitions or inheritance children, at any depth.</summary>
    public IReadOnlyList<uint> Members { get; init; } = [];

    /// <summary>Whether the table is partitioned or has children, so that ONLY changes what is read.</summary>
    public bool HasChildren { get; init; }

    /// <summary>The primary key's columns, if it lets a query select the other columns without grouping by them.</summary>
    public IReadOnlyList<short> PrimaryKey { get; init; } = [];

    /// <summary>Sets of columns that are unique, under the columns' own equality, over all rows that a plain scan reads.</summary>
    public IReadOnlyList<IReadOnlyList<short>> UniqueKeys { get; init; } = [];

    public IReadOnlyList<ForeignKey> ForeignKeys { get; init; } = [];

    /// <summary>An estimate over all members, from the catalog and the statistics.</summary>
    public double Rows { get; init; }

    /// <summary>Changes whenever a change to the catalog can change what a scan returns, and not for a grant or a vacuum.</summary>
    public string Definition { get; init; } = "";

    public override string ToString() => $"{Schema}.{Name}";
}
