using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

/// <summary>
/// A function, operator or cast. Every coercion is an explicit cast, so the routine's name and the arguments' types
/// pick the same built-in again in the warehouse.
/// </summary>
public sealed class Call(Routine routine, IReadOnlyList<Expr> arguments) : Expr(routine.Result, arguments)
{
    public Routine Routine { get; } = routine;

    /// <summary>The collation that the routine works under; null where it has no string argument.</summary>
    public Collation? InputCollation { get; init; }

    public override Expr With(IReadOnlyList<Expr> arguments) =>
        new Call(Routine, arguments) { Modifier = Modifier, Collation = Collation, InputCollation = InputCollation };

    protected override string Spell() => SpellCall($"{(int)Routine.Form}{Routine.Name}:{Type.Oid}:{Routine.Modifier}/{InputCollation?.Oid}");
}

/// <summary>The SQL constructs that are not plain calls, with what their arguments are.</summary>
public enum ConstructKind
{
    /// <summary>Two or more booleans.</summary>
    And,

    /// <summary>Two or more booleans.</summary>
    Or,
    Not,
    IsNull,
    IsNotNull,
    IsTrue,
    IsNotTrue,
    IsFalse,
    IsNotFalse,

    /// <summary>Condition, result, ..., and always the ELSE result. Results have the construct's type.</summary>
    Case,
    Coalesce,

    /// <summary>Values of the construct's type, ordered under its collation.</summary>
    Greatest,
    Least,

    /// <summary>One <see cref="Call"/> of "=": the result is its left argument, or NULL where it holds.</summary>
    NullIf,

    /// <summary>One <see cref="Call"/> of "=", to be read as IS DISTINCT FROM.</summary>
    IsDistinct,

    /// <summary>A value, then its candidates, all of one type. NOT IN is a Not above it.</summary>
    In,

    /// <summary>One string, with the construct's collation instead of its own.</summary>
    Collate,
}

public sealed class Construct(ConstructKind kind, SqlType type, IReadOnlyList<Expr> arguments) : Expr(type, arguments)
{
    public ConstructKind Kind { get; } = kind;

    public override Expr With(IReadOnlyList<Expr> arguments) => new Construct(Kind, Type, arguments) { Modifier = Modifier, Collation = Collation };

    protected override string Spell() => SpellCall($"{Kind}/{Collation?.Oid}");
}

public enum AggregateKind
{
    Count,
    Sum,
    Avg,
    Min,
    Max,
}

/// <summary>An aggregate with one argument, or none for count(*). A FILTER clause is a CASE around the argument.</summary>
public sealed class Aggregate(AggregateKind kind, bool isDistinct, SqlType type, IReadOnlyList<Expr> arguments) : Expr(type, arguments)
{
    public AggregateKind Kind { get; } = kind;

    public bool IsDistinct { get; } = isDistinct;

    public Expr? Argument => Arguments.Count == 0 ? null : Arguments[0];

    public override Expr With(IReadOnlyList<Expr> arguments) => new Aggregate(Kind, IsDistinct, Type, arguments) { Collation = Collation };

    protected override string Spell() => SpellCall(IsDistinct ? $"{Kind}Distinct" : Kind.ToString());
}
