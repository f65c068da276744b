using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Results;

/// <summary>Encodes a result byte for byte as PostgreSQL sends it to a UTF-8 client.</summary>
public static class RowEncoder
{
    private const int MaxBytes = 1 << 30;

    /// <param name="binaryFormats">As in a Bind message: none for text, one for all columns, or one for each.</param>
    public static async ValueTask<EncodedRows> EncodeAsync(
        IReadOnlyList<SqlType> types, IReadOnlyList<Value[]> columns, int rows, IReadOnlyList<bool> binaryFormats, Evaluator evaluator)
    {
        if (binaryFormats.Count > 1 && binaryFormats.Count != types.Count)
            throw new RelayException("the result formats do not match the columns");
        if (rows == 0)
            return EncodedRows.Empty;
        var fields = new Field[types.Count];
        for (var at = 0; at < fields.Length; at++)
        {
            var type = types[at];
            var isBinary = binaryFormats.Count > 0 && binaryFormats[binaryFormats.Count == 1 ? 0 : at];
            if (isBinary || type.IsInteger || type.IsString || type.Kind == TypeKind.Enum)
                fields[at] = new(type, columns[at], AsDigits: type.IsInteger && !isBinary);
            else
                fields[at] = new(SqlType.Text, await evaluator.EvaluateAsync(new Call(Routine.Output(type), [new Slot(at, type)]), columns, rows), false);
        }
        return Encode(fields, rows);
    }

    private static EncodedRows Encode(Field[] fields, int rows)
    {
        var output = new ArrayBufferWriter<byte>((int)Math.Min(rows * (2 + 16L * fields.Length) + 64, 1 << 24));
        var ends = new int[rows];
        for (var row = 0; row < rows; row++)
        {
            BinaryFormat.Put((short)fields.Length, output);
            foreach (var field in fields)
                Write(field, field.Values[row], output);
            ends[row] = output.WrittenCount <= MaxBytes ? output.WrittenCount : throw new RelayException("the result is too large to hold");
        }
        return new(output.WrittenSpan.ToArray(), ends);
    }

    private static void Write(Field field, Value value, ArrayBufferWriter<byte> output)
    {
        BinaryFormat.Put(-1, output);
        if (value.IsNull)
            return;
        var start = output.WrittenCount;
        if (field.AsDigits && value.Integer.TryFormat(output.GetSpan(20), out var written, provider: CultureInfo.InvariantCulture))
            output.Advance(written);
        else
            BinaryFormat.Write(field.Type, value, output);
        BinaryPrimitives.WriteInt32BigEndian(MemoryMarshal.AsMemory(output.WrittenMemory).Span[(start - 4)..], output.WrittenCount - start);
    }

    /// <summary>A column to write as digits or in its type's binary format, which for a string is the text format too.</summary>
    private readonly record struct Field(SqlType Type, Value[] Values, bool AsDigits);
}
