using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>A column that a name can refer to. It is syntax too, being what a star expands to.</summary>
/// <param name="value">What it stands for: a table's column, or an expression where USING merges two.</param>
/// <param name="renames">The column that it is another name for.</param>
internal sealed class ScopeColumn(string name, Operand value, ScopeColumn? renames = null) : ExprSyntax([])
{
    public string Name { get; } = name;

    public Operand Value { get; } = value;

    /// <summary>Whether the statement names it, and so needs the grant on it.</summary>
    public bool IsUsed { get; private set; }

    public static IReadOnlyList<ScopeColumn> AllOf(RangeEntry entry) => [.. entry.Columns.Select(column => new ScopeColumn(column.Column.Name, Operand.Of(column)))];

    public static RelayException Unsupported(string? name, SqlType type) => new($"the type or collation of column {name} ({type}) is not supported");

    public Operand Use() => Pass().Expr.Type.Kind != TypeKind.Unsupported ? Value : throw Unsupported(Name, Value.Expr.Type);

    /// <summary>As an output of a subquery it may have any type, so long as nothing above uses it.</summary>
    public Operand Pass()
    {
        IsUsed = true;
        renames?.Pass();
        return Value;
    }
}

/// <summary>An item of FROM that can qualify a column.</summary>
/// <param name="Table">Set only where it has no alias, which lets its schema qualify it too.</param>
internal sealed record ScopeRelation(string Name, Table? Table, IReadOnlyList<ScopeColumn> Columns);

/// <summary>The names that an expression can see.</summary>
/// <param name="Columns">Those that need no qualifier, in the order of a star.</param>
internal sealed record ColumnScope(IReadOnlyList<ScopeRelation> Relations, IReadOnlyList<ScopeColumn> Columns)
{
    private const int MaxColumns = short.MaxValue;

    public static ColumnScope Empty { get; } = new([], []);

    public static bool IsSystemColumn(string name) => name is "ctid" or "xmin" or "xmax" or "cmin" or "cmax" or "tableoid";

    /// <summary>Both sides of a join or a comma.</summary>
    public ColumnScope Beside(ColumnScope other)
    {
        foreach (var relation in other.Relations)
        {
            // Two tables of one name may share FROM if they are in different schemas and have no alias.
            if (Relations.Any(own => own.Name == relation.Name && (own.Table is null || relation.Table is null || own.Table.Oid == relation.Table.Oid)))
                throw new RelayException($"the name {relation.Name} is used twice in FROM");
        }
        return Columns.Count + other.Columns.Count <= MaxColumns
            ? new([.. Relations, .. other.Relations], [.. Columns, .. other.Columns])
            : throw new RelayException("FROM has too many columns");
    }

    public ScopeColumn Resolve(ColumnSyntax column) =>
        Find(ColumnsOf(column.Table), column.Name!) ?? throw new RelayException($"there is no column {column.Name}");

    /// <summary>Whether a name is settled here, rightly or not, and so does not reach the level around.</summary>
    public bool Claims(ColumnSyntax column) => column.Table is { } table ? Relations.Any(relation => relation.Name == table.Name) : Find(column.Name!) is not null;

    /// <summary>An unqualified column; null if there is none.</summary>
    public ScopeColumn? Find(string name) => Find(Columns, name);

    public IReadOnlyList<ScopeColumn> ColumnsOf(QualifiedName? table)
    {
        if (table is null)
            return Columns;
        ScopeRelation? found = null;
        foreach (var relation in Relations)
        {
            if (relation.Name == table.Name && (table.Schema is null || relation.Table?.Schema == table.Schema))
                found = found is null ? relation : throw new RelayException($"table {table} is ambiguous");
        }
        return found?.Columns ?? throw new RelayException($"no table {table} is in scope");
    }

    /// <summary>The column that an expression consists of; null if it is anything more.</summary>
    public ScopeColumn? AsColumn(ExprSyntax syntax) => syntax is ColumnSyntax column ? Resolve(column) : syntax as ScopeColumn;

    /// <summary>
    /// Whether two expressions are written alike, up to how they name their columns. PostgreSQL then holds them equal, which
    /// their bound forms cannot show: BETWEEN binds as two comparisons do, and some casts bind to nothing.
    /// </summary>
    public bool AreAlike(ExprSyntax left, ExprSyntax right)
    {
        if (left.Weight != right.Weight || left.Operands.Count != right.Operands.Count)
            return false;
        if (AsColumn(left) is { } column)
            return column == AsColumn(right);
        if (left.GetType() != right.GetType() || !Equals(left.Head, right.Head))
            return false;
        for (var i = 0; i < left.Operands.Count; i++)
        {
            if (!AreAlike(left.Operands[i], right.Operands[i]))
                return false;
        }
        return true;
    }

    private static ScopeColumn? Find(IReadOnlyList<ScopeColumn> columns, string name)
    {
        // GROUP BY would prefer one of these to an output column of the same name.
        if (IsSystemColumn(name))
            throw new RelayException("system columns are not supported");
        ScopeColumn? found = null;
        for (var i = 0; i < columns.Count; i++)
        {
            if (columns[i].Name == name)
                found = found is null ? columns[i] : throw new RelayException($"column {name} is ambiguous");
        }
        return found;
    }
}
