using System.Globalization;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;

namespace Ocs.Web.Queries;

/// <summary>An Arrow stream of one batch. A column that its Arrow type cannot hold exactly, such as a date of infinity, stays text.</summary>
internal static class ArrowResult
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
    private static readonly string[] Instants = ["yyyy-MM-dd HH:mm:ss.FFFFFF", "yyyy-MM-dd HH:mm:ss.FFFFFFzz", "yyyy-MM-dd HH:mm:ss.FFFFFFzzz"];

    public static void Write(QueryResult result, Stream output)
    {
        var arrays = result.Columns.Select((column, i) => ArrayOf(column.Type, result.Rows.ConvertAll(row => row[i]))).ToList();
        var schema = new Schema(
            result.Columns.Zip(arrays, (column, array) => new Field(column.Name, array.Data.DataType, nullable: true)),
            new Dictionary<string, string> { ["ocs.source"] = result.Source, ["ocs.age_seconds"] = result.AgeSeconds.ToString(Invariant) });
        using var batch = new RecordBatch(schema, arrays, result.Rows.Count);
        using var writer = new ArrowStreamWriter(output, schema, leaveOpen: true);
        writer.WriteRecordBatch(batch);
        writer.WriteEnd();
    }

    private static IArrowArray ArrayOf(string type, List<string?> values)
    {
        try
        {
            return type switch
            {
                "boolean" => Fill(new BooleanArray.Builder(), values, (array, text) => array.Append(text == "t")),
                "smallint" => Fill(new Int16Array.Builder(), values, (array, text) => array.Append(short.Parse(text, Invariant))),
                "integer" => Fill(new Int32Array.Builder(), values, (array, text) => array.Append(int.Parse(text, Invariant))),
                "bigint" => Fill(new Int64Array.Builder(), values, (array, text) => array.Append(long.Parse(text, Invariant))),
                "real" => Fill(new FloatArray.Builder(), values, (array, text) => array.Append(float.Parse(text, Invariant))),
                "double precision" => Fill(new DoubleArray.Builder(), values, (array, text) => array.Append(double.Parse(text, Invariant))),
                "numeric" => Decimals(values),
                "date" => Fill(new Date32Array.Builder(), values, (array, text) => array.Append(DateOnly.ParseExact(text, "yyyy-MM-dd", Invariant))),
                "timestamp without time zone" => Timestamps(values, null),
                "timestamp with time zone" => Timestamps(values, "UTC"),
                _ => Texts(values),
            };
        }
        catch (FormatException)
        {
            return Texts(values);
        }
    }

    private static IArrowArray Fill<TArray, TBuilder>(IArrowArrayBuilder<TArray, TBuilder> builder, List<string?> values, Action<TBuilder, string> append)
        where TArray : IArrowArray where TBuilder : IArrowArrayBuilder<TArray>
    {
        foreach (var value in values)
        {
            if (value is null)
                builder.AppendNull();
            else
                append((TBuilder)builder, value);
        }
        return builder.Build(null);
    }

    private static IArrowArray Texts(List<string?> values) => Fill(new StringArray.Builder(), values, (array, text) => array.Append(text));

    private static IArrowArray Timestamps(List<string?> values, string? zone) => Fill(new TimestampArray.Builder(new TimestampType(TimeUnit.Microsecond, zone)), values,
        (array, text) => array.Append(DateTimeOffset.ParseExact(text, Instants, Invariant, DateTimeStyles.AssumeUniversal)));

    /// <summary>At the longest scale among the values.</summary>
    private static IArrowArray Decimals(List<string?> values)
    {
        var parts = values.OfType<string>().Select(text => text.TrimStart('-').Split('.')).ToList();
        var scale = parts.Select(part => part is [_, var fraction] ? fraction.Length : 0).Append(0).Max();
        return (scale + parts.Select(part => part[0].Length).Append(1).Max()) switch
        {
            <= 38 => Fill(new Decimal128Array.Builder(new Decimal128Type(38, scale)), values, (array, text) => array.Append(Mantissa(text, 16).AsSpan())),
            <= 76 => Fill(new Decimal256Array.Builder(new Decimal256Type(76, scale)), values, (array, text) => array.Append(Mantissa(text, 32).AsSpan())),
            _ => Texts(values),
        };

        byte[] Mantissa(string text, int width)
        {
            var (digits, bytes) = (text.Split('.'), new byte[width]);
            var number = BigInteger.Parse(digits[0] + (digits is [_, var fraction] ? fraction : "").PadRight(scale, '0'), Invariant);
            System.Array.Fill(bytes, number.Sign < 0 ? byte.MaxValue : byte.MinValue);
            number.TryWriteBytes(bytes, out _);
            return bytes;
        }
    }
}
