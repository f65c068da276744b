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
    VarSamp,
    VarPop,
    StddevSamp,
    StddevPop,
}

/// <summary>An aggregate with one argument, or none for count(*). A FILTER clause is a CASE around the argument.</summary>
public sealed class Aggregate(AggregateKind kind, bool isDistinct, SqlType type, IReadOnlyList<Expr> arguments) : Expr(type, arguments)
{
    public AggregateKind Kind { get; } = kind;

    public bool IsDistinct { get; } = isDistinct;

    public Expr? Argument => Arguments.Count == 0 ? null : Arguments[0];

    /// <summary>Whether it is a variance or a standard deviation, which no view stores as such.</summary>
    internal bool IsSpread => Kind >= AggregateKind.VarSamp;

    internal static Aggregate Rows { get; } = new(AggregateKind.Count, false, SqlType.Int8, []);

    internal static Aggregate CountOf(Expr value) => new(AggregateKind.Count, false, SqlType.Int8, [value]);

    internal static Aggregate SumOf(Expr value) =>
        new(AggregateKind.Sum, false, value.Type.Kind switch { TypeKind.Int2 or TypeKind.Int4 => SqlType.Int8, TypeKind.Int8 => SqlType.Numeric, _ => value.Type }, [value]);

    public override Expr With(IReadOnlyList<Expr> arguments) => new Aggregate(Kind, IsDistinct, Type, arguments) { Collation = Collation };

    protected override string Spell() => SpellCall(IsDistinct ? $"{Kind}Distinct" : Kind.ToString());
}

/// <summary>A variance or a standard deviation, from a count, a sum and a sum of squares.</summary>
internal sealed class Spread(AggregateKind kind, SqlType type, IReadOnlyList<Expr> arguments) : Expr(type, arguments)
{
    public AggregateKind Kind { get; } = kind;

    public override Expr With(IReadOnlyList<Expr> arguments) => new Spread(Kind, Type, arguments);

    protected override string Spell() => SpellCall($"Spread{Kind}");
}

/// <summary>GROUPING(…): a bit for each of its keys that a row's grouping set leaves out.</summary>
internal sealed class GroupingMask(IReadOnlyList<Expr> keys) : Expr(SqlType.Int4, keys)
{
    public override Expr With(IReadOnlyList<Expr> arguments) => new GroupingMask(arguments);

    protected override string Spell() => SpellCall("Grouping");
}
