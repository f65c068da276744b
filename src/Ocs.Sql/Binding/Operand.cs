using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Binding;

/// <summary>A bound expression, with what PostgreSQL knows of it only while it analyses a statement.</summary>
/// <param name="Expr">For an untyped literal or parameter, a text that stands in until its context gives it a type.</param>
/// <param name="TypeOid">Unlike the expression's own type, this may be unknown or a domain.</param>
/// <param name="Modifier">Unlike the expression's own, this is lost in a cast that changes nothing else.</param>
internal readonly record struct Operand(Expr Expr, uint TypeOid, int Modifier)
{
    public Operand(Expr expr) : this(expr, expr.Type.Oid, expr.Modifier)
    {
    }

    /// <summary>Whether a COLLATE clause chose the collation, which then overrides those of other operands.</summary>
    public bool HasExplicitCollation { get; init; }

    /// <summary>The column that a row description would name as its source.</summary>
    public ColumnRef? Origin { get; init; }

    public bool IsUnknown => TypeOid == PseudoType.Unknown;

    public static Operand Of(ColumnRef column) =>
        new(column, column.Column.DomainOid == 0 ? column.Type.Oid : column.Column.DomainOid, column.Modifier) { Origin = column };

    public static Operand Unknown(Expr standIn) => new(standIn, PseudoType.Unknown, -1);

    public static Operand Boolean(ConstructKind kind, params IReadOnlyList<Expr> arguments) => new(new Construct(kind, SqlType.Bool, arguments));

    /// <summary>AND or OR of one or more booleans, with those of the same kind flattened.</summary>
    public static Operand Chain(ConstructKind kind, IReadOnlyList<Expr> terms) => terms is [var only]
        ? new(only)
        : Boolean(kind, [.. terms.SelectMany(term => term is Construct inner && inner.Kind == kind ? inner.Arguments : [term])]);

    /// <summary>As a column of a subquery, which has no source.</summary>
    public Column AsColumn(string name, int index) =>
        new(name, (short)(index + 1), Expr.Type, Modifier, Expr.Collation, NotNull: false) { DomainOid = TypeOid == Expr.Type.Oid ? 0 : TypeOid, Shows = (0, 0) };

    public Operand Negated() => Boolean(ConstructKind.Not, Expr);

    public Operand Collated(Collation collation) => IsUnknown || Expr.Type.IsString
        ? new(new Construct(ConstructKind.Collate, Expr.Type, [Expr]) { Modifier = Modifier, Collation = collation }, TypeOid, Modifier)
        {
            HasExplicitCollation = true,
        }
        : throw new RelayException($"type {Expr.Type} has no collation");
}
