using System.Buffers;
using System.Numerics;
using System.Text;
using System.Text.Unicode;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Ocs.Sql.Scalars;

/// <summary>PostgreSQL's binary format of non-null values, with text in UTF-8.</summary>
public static class BinaryFormat
{
    /// <summary>Refuses what the type's receive function refuses, since clients' parameters come this way.</summary>
    public static Value Read(SqlType type, ReadOnlySpan<byte> bytes) => (type.Kind, bytes.Length) switch
    {
        (TypeKind.Bool, 1) => Value.Of(bytes[0] != 0),
        (TypeKind.Int2, 2) => Value.Of(ReadInt16BigEndian(bytes)),
        (TypeKind.Int4, 4) => Value.Of(ReadInt32BigEndian(bytes)),
        (TypeKind.Int8, 8) => Value.Of(ReadInt64BigEndian(bytes)),
        (TypeKind.Float4, 4) => Value.Of(ReadSingleBigEndian(bytes)),
        (TypeKind.Float8, 8) => Value.Of(ReadDoubleBigEndian(bytes)),
        (TypeKind.Numeric, _) => Value.OfObject(NumericFormat.Read(bytes)),
        (TypeKind.Text or TypeKind.Varchar or TypeKind.Bpchar, _) => Value.Of(ReadText(bytes)),
        (TypeKind.Enum, _) => TextFormat.ReadLabel(type, ReadText(bytes)),
        (TypeKind.Date, 4) when ReadInt32BigEndian(bytes) is var date && (Calendar.IsFiniteDate(date) || Calendar.IsInfiniteDate(date)) => Value.Of(date),
        (TypeKind.Time, 8) when ReadInt64BigEndian(bytes) is >= 0 and <= Calendar.Day and var time => Value.Of(time),
        (TypeKind.Timestamp or TypeKind.TimestampTz, 8)
            when ReadInt64BigEndian(bytes) is var at && (Calendar.IsFiniteTimestamp(at) || Calendar.IsInfiniteTimestamp(at)) => Value.Of(at),
        (TypeKind.Interval, 16) => Value.OfObject(new Interval(ReadInt32BigEndian(bytes[12..]), ReadInt32BigEndian(bytes[8..]), ReadInt64BigEndian(bytes))),
        (TypeKind.Uuid, 16) => Value.Of(new Guid(bytes, bigEndian: true).ToString()),
        _ => throw Errors.Invalid(type.Name),
    };

    public static void Write(SqlType type, Value value, IBufferWriter<byte> output)
    {
        switch (type.Kind)
        {
            case TypeKind.Bool:
                Put((byte)value.Integer, output);
                break;
            case TypeKind.Int2:
                Put((short)value.Integer, output);
                break;
            case TypeKind.Int4 or TypeKind.Date:
                Put((int)value.Integer, output);
                break;
            case TypeKind.Float4:
                Put(BitConverter.SingleToInt32Bits((float)value.Float), output);
                break;
            case TypeKind.Int8 or TypeKind.Float8 or TypeKind.Time or TypeKind.Timestamp or TypeKind.TimestampTz:
                Put(value.Integer, output);
                break;
            case TypeKind.Numeric:
                NumericFormat.Write(value.As<Numeric>(), output);
                break;
            case TypeKind.Text or TypeKind.Varchar or TypeKind.Bpchar or TypeKind.Enum:
                Encoding.UTF8.GetBytes(value.Text, output);
                break;
            case TypeKind.Interval:
                var interval = value.As<Interval>();
                Put(interval.Microseconds, output);
                Put(interval.Days, output);
                Put(interval.Months, output);
                break;
            case TypeKind.Uuid:
                Guid.Parse(value.Text).TryWriteBytes(output.GetSpan(16), bigEndian: true, out var written);
                output.Advance(written);
                break;
            default:
                throw new RelayException($"type {type} is not supported");
        }
    }

    internal static void Put<T>(T number, IBufferWriter<byte> output) where T : IBinaryInteger<T> =>
        output.Advance(number.WriteBigEndian(output.GetSpan(number.GetByteCount())));

    private static string ReadText(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) && !bytes.Contains((byte)0) ? Encoding.UTF8.GetString(bytes) : throw Errors.Invalid("text");
}
