using System.Buffers;
using System.Text.RegularExpressions;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Ocs.Sql.Scalars;

/// <summary>The one-dimensional arrays that drivers send for = ANY ($1). Any other form is left to the warehouse.</summary>
public static partial class ArrayFormat
{
    /// <summary>Each element as a text that its type has yet to read, or NULL.</summary>
    public static Value[] Split(string text) => TrySplit(text) ?? throw Unusual();

    internal static Value[]? TrySplit(string text) => Braces().Match(text) is { Success: true } array
        ? [.. array.Groups["element"].Captures.Select(element => element.Value is ['"', .. var quoted, '"'] ? Value.Of(Escape().Replace(quoted, "$1"))
            : element.Value.Equals("NULL", StringComparison.OrdinalIgnoreCase) ? Value.Null : Value.Of(element.Value))]
        : null;

    public static void Write(SqlType element, Value[] values, ArrayBufferWriter<byte> output)
    {
        foreach (var field in (ReadOnlySpan<int>)[1, 1, (int)element.Oid, values.Length, 1])
            BinaryFormat.Put(field, output);
        var bytes = new ArrayBufferWriter<byte>();
        foreach (var value in values)
        {
            bytes.ResetWrittenCount();
            if (!value.IsNull)
                BinaryFormat.Write(element, value, bytes);
            BinaryFormat.Put(value.IsNull ? -1 : bytes.WrittenCount, output);
            output.Write(bytes.WrittenSpan);
        }
    }

    public static Value[] Read(SqlType element, ReadOnlySpan<byte> bytes)
    {
        var (dimensions, flags, oid) = (Next(ref bytes), Next(ref bytes), Next(ref bytes));
        if (dimensions is not (0 or 1) || flags is not (0 or 1) || oid != element.Oid)
            throw Unusual();
        var (count, lowerBound) = dimensions == 0 ? (0, 1) : (Next(ref bytes), Next(ref bytes));
        if (count < 0 || count > bytes.Length / sizeof(int) || lowerBound != 1)
            throw Unusual();
        var values = new Value[count];
        for (var i = 0; i < count; i++)
        {
            var length = Next(ref bytes);
            if (length == -1)
                continue;
            values[i] = length >= 0 && length <= bytes.Length ? BinaryFormat.Read(element, bytes[..length]) : throw Unusual();
            bytes = bytes[length..];
        }
        return bytes.IsEmpty ? values : throw Unusual();
    }

    private static int Next(ref ReadOnlySpan<byte> bytes)
    {
        var number = TryReadInt32BigEndian(bytes, out var read) ? read : throw Unusual();
        bytes = bytes[sizeof(int)..];
        return number;
    }

    private static RelayException Unusual() => new("an array parameter is not a plain list");

    [GeneratedRegex("""\A\{(?>\ *(?<element>"(?>[^"\\]|\\.)*"|[^\s"\\{},]+(?:\ +[^\s"\\{},]+)*)\ *(?:,(?!\})|(?=\})))*\}\z""", RegexOptions.Singleline)]
    private static partial Regex Braces();

    [GeneratedRegex(@"\\(.)", RegexOptions.Singleline)]
    private static partial Regex Escape();
}
