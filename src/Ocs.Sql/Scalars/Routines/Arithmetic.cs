using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static Ocs.Sql.Catalog.TypeKind;

namespace Ocs.Sql.Scalars.Routines;

/// <summary>Operators and rounding on integers, floats and numerics.</summary>
internal static class Arithmetic
{
    /// <summary>Versions of PostgreSQL clamp larger scales differently.</summary>
    private const int MaxRoundingScale = 1000;

    public static LocalRoutine? Find(string name, ReadOnlySpan<TypeKind> kinds, SqlType result) => kinds switch
    {
        [Int2 or Int4 or Int8] or [Int2 or Int4 or Int8, Int2 or Int4 or Int8] when result.IsInteger => OnIntegers(name, kinds.Length, result),
        [Float4 or Float8] or [Float4 or Float8, Float4 or Float8] when result.IsFloat => OnFloats(name, kinds.Length, result),
        [TypeKind.Numeric] or [TypeKind.Numeric, TypeKind.Numeric] => OnNumerics(name, kinds.Length),
        [TypeKind.Numeric, Int4] when name == "round" =>
            static x => Math.Abs(x[1].Integer) > MaxRoundingScale ? Value.Null : Value.OfObject(x[0].As<Numeric>().Round((int)x[1].Integer)),
        [TypeKind.Numeric, Int4] when name == "trunc" =>
            static x => Math.Abs(x[1].Integer) > MaxRoundingScale ? Value.Null : Value.OfObject(x[0].As<Numeric>().Truncate((int)x[1].Integer)),
        _ => null,
    };

    /// <summary>
    /// A float result at its type's precision, which rounds as arithmetic on singles would. NaN is declined: its sign, which the
    /// binary format shows, depends on the warehouse's processor.
    /// </summary>
    public static Value FitFloat(double number, SqlType type, bool mayBeInfinite, bool mayBeZero)
    {
        if (type.Kind == Float4)
            number = (float)number;
        if ((double.IsInfinity(number) && !mayBeInfinite) || (number == 0 && !mayBeZero))
            throw Errors.OutOfRange(type.Name);
        return double.IsNaN(number) ? Value.Null : Value.Of(number);
    }

    private static LocalRoutine? OnIntegers(string name, int arity, SqlType type) => (name, arity) switch
    {
        ("+", 2) => x => Integers.Fit((Int128)x[0].Integer + x[1].Integer, type),
        ("-", 2) => x => Integers.Fit((Int128)x[0].Integer - x[1].Integer, type),
        ("*", 2) => x => Integers.Fit(Math.BigMul(x[0].Integer, x[1].Integer), type),
        ("/", 2) => x => Integers.Fit(x[1].Integer == -1 ? -(Int128)x[0].Integer : x[0].Integer / Divisor(x[1]), type),
        ("%" or "mod", 2) => static x => Value.Of(x[1].Integer == -1 ? 0 : x[0].Integer % Divisor(x[1])),
        ("+", 1) => static x => x[0],
        ("-", 1) => x => Integers.Fit(-(Int128)x[0].Integer, type),
        ("abs", 1) => x => Integers.Fit(Int128.Abs(x[0].Integer), type),
        _ => null,
    };

    private static LocalRoutine? OnFloats(string name, int arity, SqlType type) => (name, arity) switch
    {
        ("+", 2) => x => FitFloat(x[0].Float + x[1].Float, type, HasInfinity(x), mayBeZero: true),
        ("-", 2) => x => FitFloat(x[0].Float - x[1].Float, type, HasInfinity(x), mayBeZero: true),
        ("*", 2) => x => FitFloat(x[0].Float * x[1].Float, type, HasInfinity(x), x[0].Float == 0 || x[1].Float == 0),
        ("/", 2) => x => x[1].Float == 0 && !double.IsNaN(x[0].Float)
            ? throw Errors.DivisionByZero()
            : FitFloat(x[0].Float / x[1].Float, type, double.IsInfinity(x[0].Float), x[0].Float == 0 || double.IsInfinity(x[1].Float)),
        ("+", 1) => static x => x[0],
        ("-", 1) => static x => Value.Of(-x[0].Float),
        ("abs", 1) => static x => Value.Of(Math.Abs(x[0].Float)),
        ("round", 1) => static x => Value.Of(Math.Round(x[0].Float, MidpointRounding.ToEven)),
        ("trunc", 1) => static x => Value.Of(Math.Truncate(x[0].Float)),
        ("floor", 1) => static x => Value.Of(Math.Floor(x[0].Float)),
        ("ceil" or "ceiling", 1) => static x => Value.Of(Math.Ceiling(x[0].Float)),
        _ => null,
    };

    private static LocalRoutine? OnNumerics(string name, int arity) => (name, arity) switch
    {
        ("+", 2) => static x => Value.OfObject(Numeric.Add(x[0].As<Numeric>(), x[1].As<Numeric>())),
        ("-", 2) => static x => Value.OfObject(Numeric.Subtract(x[0].As<Numeric>(), x[1].As<Numeric>())),
        ("*", 2) => static x => Value.OfObject(Numeric.Multiply(x[0].As<Numeric>(), x[1].As<Numeric>())),
        ("/", 2) => static x => Value.OfObject(Numeric.Divide(x[0].As<Numeric>(), x[1].As<Numeric>())),
        ("%" or "mod", 2) => static x => Value.OfObject(Numeric.Remainder(x[0].As<Numeric>(), x[1].As<Numeric>())),
        ("+", 1) => static x => x[0],
        ("-", 1) => static x => Value.OfObject(x[0].As<Numeric>().Negate()),
        ("abs", 1) => static x => Value.OfObject(x[0].As<Numeric>().Abs()),
        ("round", 1) => static x => Value.OfObject(x[0].As<Numeric>().Round(0)),
        ("trunc", 1) => static x => Value.OfObject(x[0].As<Numeric>().Truncate(0)),
        ("floor", 1) => static x => Value.OfObject(x[0].As<Numeric>().Floor()),
        ("ceil" or "ceiling", 1) => static x => Value.OfObject(x[0].As<Numeric>().Ceiling()),
        _ => null,
    };

    private static long Divisor(Value value) => value.Integer == 0 ? throw Errors.DivisionByZero() : value.Integer;

    private static bool HasInfinity(ReadOnlySpan<Value> x) => double.IsInfinity(x[0].Float) || double.IsInfinity(x[1].Float);
}
