using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>PostgreSQL's encoding of lengths, precisions and interval fields, as a row description shows them.</summary>
internal static class TypeModifiers
{
    private const int HeaderBytes = 4;
    private const int MaxStringLength = 10 * 1024 * 1024;
    private const int AnyPrecision = 0xFFFF;

    public static int Encode(SqlType type, TypeSyntax syntax)
    {
        if (type.Kind == TypeKind.Bpchar)
            AllowList.CheckPadding(syntax.Size ?? 0);
        return (type.Kind, syntax.Size, syntax.Scale) switch
        {
            (TypeKind.Interval, null, null) when syntax.Unit is { } unit => (1 << FieldBit(unit) << 16) | AnyPrecision,
            (_, null, null) => -1,
            (TypeKind.Numeric, >= 1 and <= 1000 and int precision, null or <= 1000) => Scalars.Numeric.EncodeModifier(precision, syntax.Scale ?? 0),
            (TypeKind.Varchar or TypeKind.Bpchar, >= 1 and <= MaxStringLength and int length, null) => length + HeaderBytes,
            (TypeKind.Time or TypeKind.Timestamp or TypeKind.TimestampTz, <= 6 and int digits, null) => digits,
            _ => throw new RelayException($"this modifier of type {type} is not supported"),
        };
    }

    private static int FieldBit(string unit) => unit switch { "month" => 1, "year" => 2, "day" => 3, "hour" => 10, "minute" => 11, _ => 12 };
}
