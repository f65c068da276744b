using System.Globalization;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static Ocs.Sql.Catalog.TypeKind;

namespace Ocs.Sql.Scalars.Routines;

/// <summary>Explicit casts: a conversion to the type, then the type modifier.</summary>
internal static class Casts
{
    private static readonly LocalRoutine Unchanged = static x => x[0];

    public static LocalRoutine? Find(SqlType from, SqlType to, int modifier, SessionSettings settings) =>
        Modified(Conversion(from, to, settings), to, modifier);

    /// <summary>Unlike a cast, input refuses a string that is too long, and reads an interval in the light of its fields.</summary>
    public static LocalRoutine? Input(SqlType type, int modifier, SessionSettings settings) => modifier >= 0 && type.Kind != TypeKind.Numeric
        ? null
        : Modified(x => TextFormat.TryRead(type, x[0].Text, settings, out var value) ? value : Value.Null, type, modifier);

    public static LocalRoutine Output(SqlType type, SessionSettings settings) =>
        x => TextFormat.Write(type, x[0], settings) is { } text ? Value.Of(text) : Value.Null;

    private static LocalRoutine? Conversion(SqlType from, SqlType to, SessionSettings settings) => (from.Kind, to.Kind) switch
    {
        _ when from.Equals(to) => Unchanged,
        (Bpchar, Text or Varchar) => static x => Value.Of(x[0].Text.TrimEnd(' ')),
        (Text or Varchar, Text or Varchar or Bpchar) => Unchanged,
        (Bool, Text or Varchar or Bpchar) => static x => Value.Of(x[0].IsTrue ? "true" : "false"),
        (_, Text or Varchar or Bpchar) => Output(from, settings),
        (Text or Varchar or Bpchar, _) => Input(to, -1, settings),

        (Bool, Int4) => Unchanged,
        (Int4, Bool) => static x => Value.Of(x[0].Integer != 0),
        (Int2 or Int4 or Int8, Int2 or Int4 or Int8) => x => Integers.Fit(x[0].Integer, to),
        (Int2 or Int4 or Int8, Float4) => static x => Value.Of((float)x[0].Integer),
        (Int2 or Int4 or Int8, Float8) => static x => Value.Of((double)x[0].Integer),
        (Int2 or Int4 or Int8, TypeKind.Numeric) => static x => Value.OfObject(Numeric.FromScaled(x[0].Integer, 0)),
        (Float4 or Float8, Int2 or Int4 or Int8) =>
            x => double.IsFinite(x[0].Float) ? Integers.Fit((Int128)Math.Round(x[0].Float, MidpointRounding.ToEven), to) : throw Errors.OutOfRange(to.Name),
        (Float4 or Float8, Float4 or Float8) => x => Arithmetic.FitFloat(x[0].Float, to, double.IsInfinity(x[0].Float), x[0].Float == 0),
        (Float4, TypeKind.Numeric) => static x => FloatToNumeric(x[0].Float, 6, "G6"),
        (Float8, TypeKind.Numeric) => static x => FloatToNumeric(x[0].Float, 15, "G15"),
        (TypeKind.Numeric, Int2 or Int4 or Int8) =>
            x => x[0].As<Numeric>().Round(0).TryGetScaled(out var whole, out _) ? Integers.Fit(whole, to) : throw Errors.OutOfRange(to.Name),
        (TypeKind.Numeric, Float4 or Float8) => x => NumericToFloat(x[0].As<Numeric>(), to),

        (TimestampTz, _) or (_, TimestampTz) when !settings.IsUtc => null,
        (Timestamp or TimestampTz, Timestamp or TimestampTz) => Unchanged,
        (Date, Timestamp or TimestampTz) => static x => Calendar.IsOrdinaryDate(x[0].Integer) ? Value.Of(x[0].Integer * Calendar.Day) : Value.Null,
        (Timestamp or TimestampTz, Date) => static x => Calendar.IsFiniteTimestamp(x[0].Integer) ? Value.Of(Calendar.DateOf(x[0].Integer)) : Value.Null,
        (Timestamp or TimestampTz, Time) => static x => Calendar.IsFiniteTimestamp(x[0].Integer) ? Value.Of(Calendar.TimeOf(x[0].Integer)) : Value.Null,
        _ => null,
    };

    private static LocalRoutine? Modified(LocalRoutine? convert, SqlType type, int modifier)
    {
        if (convert is null || modifier < 0)
            return convert;
        Func<Value, Value>? apply = type.Kind switch
        {
            TypeKind.Numeric => value => Value.OfObject(value.As<Numeric>().WithModifier(modifier)),
            Varchar => value => Value.Of(value.Text[..CodePoints.Offset(value.Text, modifier - 4)]),
            Bpchar when modifier < 1024 => value => Value.Of(Pad(value.Text[..CodePoints.Offset(value.Text, modifier - 4)], modifier - 4)),
            Time or Timestamp or TimestampTz when modifier <= 6 =>
                value => value.Integer % (long)Numeric.PowerOfTen(6 - modifier) == 0 ? value : Value.Null,
            _ => null,
        };
        return apply is null ? null : x => convert(x) is { IsNull: false } value ? apply(value) : Value.Null;
    }

    private static string Pad(string text, int length) => text.PadRight(text.Length + length - CodePoints.Count(text));

    /// <summary>Keeps the digits that the float type guarantees. A tie is declined: the warehouse's C library breaks it.</summary>
    private static Value FloatToNumeric(double number, int digits, string format)
    {
        if (!double.IsFinite(number))
            return Value.OfObject(double.IsNaN(number) ? Numeric.NaN : number > 0 ? Numeric.PositiveInfinity : Numeric.NegativeInfinity);
        var isTie = Math.Abs(number).ToString("E24", CultureInfo.InvariantCulture).AsSpan((digits + 1)..26).TrimEnd('0') is "5";
        return !isTie && NumericFormat.Parse(number.ToString(format, CultureInfo.InvariantCulture)) is { } result ? Value.OfObject(result) : Value.Null;
    }

    private static Value NumericToFloat(Numeric number, SqlType type)
    {
        if (!number.IsFinite)
            return number.IsNaN ? Value.Null : Value.Of(number.Sign * double.PositiveInfinity);

        // Both operands are exact, so the division rounds once, as reading the digits does.
        if (type.Kind == Float8 && number.TryGetScaled(out var mantissa, out var scale) && scale <= 18 && Int128.Abs(mantissa) < 1L << 53)
            return Value.Of((long)mantissa / (double)(long)Numeric.PowerOfTen(scale));
        return TextFormat.ReadFloat(type, number.ToString(), number.Sign == 0);
    }
}
