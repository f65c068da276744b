using System.Globalization;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Scalars;

/// <summary>The types' input and output functions on non-null values, as far as OCS is sure of them. The rest is the warehouse's.</summary>
public static class TextFormat
{
    /// <summary>What a client with these settings receives; null where only the warehouse can tell.</summary>
    public static string? Write(SqlType type, Value value, SessionSettings settings) => type.Kind switch
    {
        TypeKind.Float4 or TypeKind.Float8 when !settings.HasShortestFloats => null,
        TypeKind.Date or TypeKind.Timestamp or TypeKind.TimestampTz when !settings.HasIsoDates => null,
        TypeKind.TimestampTz when !settings.IsUtc => null,
        TypeKind.Interval => settings.HasPostgresIntervals && value.As<Interval>() is { MayBeInfinite: false } span ? TemporalOutput.Interval(span) : null,
        _ => WritePortable(type, value),
    };

    /// <summary>A spelling that the type's input function reads back as the same value under any settings.</summary>
    public static string WritePortable(SqlType type, Value value) => type.Kind switch
    {
        TypeKind.Bool => value.IsTrue ? "t" : "f",
        TypeKind.Float4 => FloatOutput.Write((float)value.Float),
        TypeKind.Float8 => FloatOutput.Write(value.Float),
        TypeKind.Date => TemporalOutput.Date(value.Integer),
        TypeKind.Time => TemporalOutput.Time((ulong)value.Integer),
        TypeKind.Timestamp => TemporalOutput.Timestamp(value.Integer, ""),
        TypeKind.TimestampTz => TemporalOutput.Timestamp(value.Integer, "+00"),
        TypeKind.Unsupported => throw new RelayException($"type {type} is not supported"),
        _ => value.ToString(),
    };

    /// <summary>Reads the plain spellings; false for the others, which the warehouse may or may not accept.</summary>
    public static bool TryRead(SqlType type, string text, SessionSettings settings, out Value value)
    {
        value = type.Kind switch
        {
            TypeKind.Text or TypeKind.Varchar or TypeKind.Bpchar => Value.Of(text),
            TypeKind.Enum => ReadLabel(type, text),
            TypeKind.Bool => ReadBool(text),
            TypeKind.Int2 or TypeKind.Int4 or TypeKind.Int8 when IsInteger(text) =>
                long.TryParse(text, CultureInfo.InvariantCulture, out var integer) ? Integers.Fit(integer, type) : throw Errors.OutOfRange(type.Name),
            TypeKind.Numeric when NumericFormat.Parse(text) is { } number => Value.OfObject(number),
            TypeKind.Float4 or TypeKind.Float8 when NumericFormat.Parse(text) is { } number => ReadFloat(type, text, number.Sign == 0),
            TypeKind.Uuid when IsUuid(text) => Value.Of(text.ToLowerInvariant()),
            TypeKind.Date or TypeKind.Timestamp or TypeKind.TimestampTz => TemporalInput.Moment(type.Kind, text, settings),
            TypeKind.Time => TemporalInput.Time(text),
            TypeKind.Interval => TemporalInput.Interval(text, settings),
            _ => Value.Null,
        };
        return !value.IsNull;
    }

    internal static Value ReadLabel(SqlType type, string text) => Value.Of(type.Labels[ValueOrder.LabelIndex(type, text)]);

    /// <summary>Whether the text is decimal digits, with an optional sign.</summary>
    internal static bool IsInteger(ReadOnlySpan<char> text)
    {
        var digits = text is ['+' or '-', .. var rest] ? rest : text;
        return !digits.IsEmpty && !digits.ContainsAnyExceptInRange('0', '9');
    }

    internal static Value ReadFloat(SqlType type, string text, bool isZero)
    {
        var number = type.Kind == TypeKind.Float4 ? float.Parse(text, CultureInfo.InvariantCulture) : double.Parse(text, CultureInfo.InvariantCulture);
        return double.IsInfinity(number) || (number == 0 && !isZero) ? throw Errors.OutOfRange(type.Name) : Value.Of(number);
    }

    private static Value ReadBool(string text) => CodePoints.LowerAscii(text) switch
    {
        "t" or "true" or "y" or "yes" or "on" or "1" => Value.Of(true),
        "f" or "false" or "n" or "no" or "off" or "0" => Value.Of(false),
        _ => Value.Null,
    };

    private static bool IsUuid(string text) =>
        text.Length == 36 && text.Index().All(at => at.Index is 8 or 13 or 18 or 23 ? at.Item == '-' : char.IsAsciiHexDigit(at.Item));
}
