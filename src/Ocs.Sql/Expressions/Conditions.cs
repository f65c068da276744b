using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

/// <summary>A condition that two values are equal, by an equality that agrees with grouping.</summary>
/// <param name="MatchesNulls">Whether two NULLs pass too.</param>
internal sealed record Equality(Expr Left, Expr Right, bool MatchesNulls)
{
    public IEnumerable<Equality> BothWays => [this, this with { Left = Right, Right = Left }];
}

/// <summary>What can be told of conditions and values without evaluating them.</summary>
internal static class Conditions
{
    public static IEnumerable<Expr> Conjuncts(Expr? condition) => condition switch
    {
        null or Constant { Value.IsTrue: true } => [],
        Construct { Kind: ConstructKind.And } => condition.Arguments.SelectMany(Conjuncts),
        _ => [condition],
    };

    /// <summary>Null for no conditions.</summary>
    public static Expr? All(IEnumerable<Expr?> conditions) => conditions.SelectMany(Conjuncts).ToList() switch
    {
        [] => null,
        [var only] => only,
        var several => new Construct(ConstructKind.And, SqlType.Bool, several),
    };

    public static Expr Test(ConstructKind kind, Expr value) => new Construct(kind, SqlType.Bool, [value]);

    /// <summary>For two values of one type, or two integers.</summary>
    public static Expr Equal(Expr left, Expr right, bool matchesNulls = false)
    {
        var equal = new Call(new(RoutineForm.Operator, "=", SqlType.Bool), [left, right]) { InputCollation = right.Collation };
        return matchesNulls ? Test(ConstructKind.Not, Test(ConstructKind.IsDistinct, equal)) : equal;
    }

    /// <summary>The value where the condition holds, and otherwise NULL or <paramref name="otherwise"/>.</summary>
    public static Expr When(Expr condition, Expr value, Expr? otherwise = null) =>
        new Construct(ConstructKind.Case, value.Type, [condition, value, otherwise ?? Constant.NullLike(value)]) { Collation = value.Collation };

    public static IEnumerable<Source> Sources(this Expr value) => value.Find<ColumnRef>().Select(column => column.Source);

    /// <summary>Null if the condition is no equality, or one between types whose values cannot be compared by identity.</summary>
    public static Equality? AsEquality(Expr condition) => condition switch
    {
        Call { Routine: { Form: RoutineForm.Operator, Name: "=" }, Arguments: [var left, var right] }
            when left.Type.Equals(right.Type) || (left.Type.IsInteger && right.Type.IsInteger) => new(left, right, MatchesNulls: false),
        Construct { Kind: ConstructKind.Not, Arguments: [Construct { Kind: ConstructKind.IsDistinct, Arguments: [var equal] }] }
            when AsEquality(equal) is { } equality => equality with { MatchesNulls = true },
        Construct { Kind: ConstructKind.Or, Arguments: [var first, var second] } => OrBothNull(first, second) ?? OrBothNull(second, first),
        _ => null,
    };

    /// <summary>Whether the value is NULL in a row that an outer join has filled with NULLs for the tables that are absent.</summary>
    public static bool IsNullWithout(this Expr value, Func<Source, bool> isAbsent) => value switch
    {
        ColumnRef column => isAbsent(column.Source),
        Constant constant => constant.Value.IsNull,
        Call { Routine.IsStrict: true } or Construct { Kind: ConstructKind.Not or ConstructKind.Collate } => value.Arguments.Any(argument => argument.IsNullWithout(isAbsent)),

        // An array or a subquery may be empty, and then even NULL is not in it.
        Construct { Kind: ConstructKind.In } => value.Arguments[0].IsNullWithout(isAbsent) && !value.Arguments[1].Any(part => part is Parameter or Subquery),
        Construct { Kind: ConstructKind.NullIf } => value.Operands[0].IsNullWithout(isAbsent),
        Construct { Kind: ConstructKind.Case, Arguments: var arms } => arms.Where((_, i) => i % 2 == 1 || i == arms.Count - 1).All(result => result.IsNullWithout(isAbsent)),
        _ => false,
    };

    /// <summary>False only if no row can make it fail.</summary>
    public static bool MayFail(this Expr value) => value is Refusal || value switch
    {
        Call { Routine.Form: RoutineForm.Operator, Routine.Name: var name } =>
            !(value.Type.Kind == TypeKind.Bool && name is "=" or "<>" or "<" or ">" or "<=" or ">=") && name != "||" && !(value.Type.Kind == TypeKind.Numeric && name is "+" or "-" or "*"),
        Call { Routine: { Form: RoutineForm.Cast, Modifier: < 0 }, Arguments: [var source] } =>
            !value.Type.IsString && !(source.Type.IsInteger && value.Type.IsNumber && (value.Type.Length < 0 || value.Type.Length > source.Type.Length))
            && !(source.Type.IsTemporal && value.Type.IsTemporal),
        Call { Routine.Name: "date_trunc" or "extract" or "date_part", Arguments: [Constant { Value: { IsNull: false, Text: "year" or "quarter" or "month" or "week" or "day" } }, { Type.Kind: TypeKind.Date or TypeKind.Timestamp or TypeKind.TimestampTz }] } => false,
        Call { Routine: { Form: not RoutineForm.Input, Name: not ("lower" or "upper") } } => true,
        _ => false,
    } || value.Arguments.Any(MayFail);

    private static Equality? OrBothNull(Expr equal, Expr nulls) => AsEquality(equal) is { } equality && Conjuncts(nulls).ToList() is [var first, var second]
        && equality.BothWays.Any(sides => TestsForNull(first, sides.Left) && TestsForNull(second, sides.Right))
        ? equality with { MatchesNulls = true }
        : null;

    // The equality may have cast what the test takes as it is.
    private static bool TestsForNull(Expr test, Expr value) => test is Construct { Kind: ConstructKind.IsNull, Arguments: [var tested] }
        && (tested.Equals(value) || (value is Call { Routine.Form: RoutineForm.Cast } && tested.Equals(value.Arguments[0])));
}
