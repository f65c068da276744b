using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

internal enum SubqueryKind
{
    Scalar,
    Exists,

    /// <summary>The only candidate of an IN, which stands for each of the query's values.</summary>
    Elements,
}

/// <summary>A query in an expression. Its arguments are the values that it takes from the level around it.</summary>
/// <param name="id">Unique in the statement.</param>
internal sealed class Subquery(int id, SubqueryKind kind, BoundSelect query, SqlType type, IReadOnlyList<Expr> arguments) : Expr(type, arguments)
{
    public SubqueryKind Kind { get; } = kind;

    public BoundSelect Query { get; } = query;

    public override Expr With(IReadOnlyList<Expr> arguments) => new Subquery(id, Kind, Query, Type, arguments) { Modifier = Modifier, Collation = Collation };

    protected override string Spell() => SpellCall($"Subquery{id}");
}

/// <summary>Inside a <see cref="Subquery"/>, one of its arguments.</summary>
internal sealed class Outer(int index, SqlType type) : Expr(type, [])
{
    public int Index { get; } = index;

    protected override string Spell() => $"^{Index}";
}
