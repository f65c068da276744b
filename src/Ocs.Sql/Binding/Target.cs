using Ocs.Sql.Catalog;
using Ocs.Sql.Results;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>An expression that a query computes: an output column, or one that only GROUP BY or ORDER BY needs.</summary>
/// <param name="name">Null unless it is an output.</param>
internal sealed class Target(string? name, ExprSyntax syntax, Operand value)
{
    public string? Name { get; } = name;

    public ExprSyntax Syntax { get; } = syntax;

    /// <summary>An untyped value becomes a text when it is first sorted or grouped, or else after the last clause.</summary>
    public Operand Value { get; set; } = value;

    private (uint Table, short Number) Origin => Value.Origin is { } origin ? origin.Column.Shows ?? (origin.Source.Table.Oid, origin.Column.Number) : default;

    public Target Supported() => Value.Expr.Type.Kind != TypeKind.Unsupported ? this : throw ScopeColumn.Unsupported(Name, Value.Expr.Type);

    public ResultColumn Describe() => new(Name!, Value.Expr.Type, Value.Modifier, Origin.Table, Origin.Number);

    /// <summary>As the level above sees it.</summary>
    public Column AsColumn(int index) => Value.AsColumn(Name!, index) with { Shows = Origin };
}

/// <summary>A bound query, with what the level above needs of its columns.</summary>
internal sealed record BoundLevel(BoundSelect Query, IReadOnlyList<Target> Outputs)
{
    public RangeEntry NewEntry() => RangeEntry.For(Outputs.Select((output, i) => output.AsColumn(i)));
}
