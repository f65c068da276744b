using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using Ocs.Cells.Storage;
using Ocs.Cells.Values;

namespace Ocs.Cells.Arrow;

/// <summary>Reads what <see cref="CellWriter"/> wrote. The kernel trusts codes and ranges, so each is checked, whatever the checksum says.</summary>
public static class CellReader
{
    private const int SlackBytes = 1 << 20;

    /// <exception cref="InvalidDataException">The bytes are damaged or of another version, or the cells need more than <paramref name="maxBytes"/>.</exception>
    public static CellTable Read(ReadOnlyMemory<byte> data, IObjectFormat objects, long maxBytes)
    {
        var stream = Seal.Open(data);
        try
        {
            return ReadStream(MemoryMarshal.TryGetArray(stream, out var segment) ? segment : stream.ToArray(), objects, maxBytes);
        }
        catch (CellBudgetException e)
        {
            throw new InvalidDataException($"the cells need more than the {maxBytes} bytes allowed for them", e);
        }
        catch (Exception e) when (e is not InvalidDataException)
        {
            // Arrow reports malformed input with exceptions of any type, plain Exception among them.
            throw new InvalidDataException($"the cells are damaged: {e.Message}", e);
        }
    }

    private static CellTable ReadStream(ArraySegment<byte> bytes, IObjectFormat objects, long maxBytes)
    {
        // A batch is held both compressed and plain, and UTF-8 can be half as long again as the strings that it makes.
        using var memory = new BatchMemory(Math.Min(maxBytes, long.MaxValue / 4) * 2 + bytes.Count + SlackBytes);
        using var reader = new ArrowStreamReader(new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count), memory, Layout.Codecs, leaveOpen: false);
        var batch = reader.ReadNextRecordBatch() ?? throw new InvalidDataException("the cells are missing");
        var schema = batch.Schema;
        var shape = schema.Metadata[Layout.Shape].Split(' ').Select(number => int.Parse(number, NumberStyles.None, CultureInfo.InvariantCulture)).ToList();
        var count = shape[0];

        var members = new List<ValueDictionary>();
        foreach (var attribute in batch.Arrays.TakeWhile(array => array is DictionaryArray).Cast<DictionaryArray>())
        {
            members.Add(MemberArrays.Read(attribute.Dictionary, objects, maxBytes));
            maxBytes -= members[^1].Bytes;
        }
        var budget = new MemoryBudget(maxBytes);
        var columns = schema.FieldsList.Select((field, i) => i < members.Count
            ? CodeColumn.Allocate(count, members[i].Count, budget)
            : PackedArray.Allocate(count, Layout.WidthOf(field.DataType), budget)).ToList();

        var first = 0;
        for (; batch is not null; batch = reader.ReadNextRecordBatch())
        {
            Require(batch.Length >= 0 && batch.Length <= count - first, "there are more cells than announced");
            for (var i = 0; i < columns.Count; i++)
                Copy(batch.Column(i).Data, batch.Length, columns[i], first);
            first += batch.Length;
            memory.ReturnAll();
        }
        Require(first == count, "there are fewer cells than announced");

        var attributes = members.Select((dictionary, i) => CodesOf(columns[i], dictionary.Count, schema.FieldsList[i], budget));
        var measures = columns.Index().Skip(members.Count).Select(column => MeasureOf(column.Item, schema.FieldsList[column.Index])).ToList();
        return new(new CellSet(count, [.. attributes], [.. shape.Skip(1).Select(index => measures[index])]), members, schema.Metadata);
    }

    private static void Copy(ArrayData array, int count, PackedArray target, int first)
    {
        if (target.Width == 0)
            return;
        var width = Layout.WidthOf(array.DataType is DictionaryType codes ? codes.IndexType : array.DataType);
        Require(width == target.Width && array is { Offset: 0, NullCount: 0 } && array.Length == count, "a column has the wrong shape");
        array.Buffers[1].Span[..(count * width)].CopyTo(target.Data.AsSpan(first * width));
    }

    private static CodeColumn CodesOf(PackedArray codes, int cardinality, Field field, MemoryBudget budget)
    {
        Require(codes.Count == 0 || Greatest(codes) < (uint)cardinality, "a code has no member");
        // The order of the cells survives, but not the parents that they were sorted by: the index is over the codes themselves.
        var isSorted = field.Metadata?.ContainsKey(Layout.Sorted) == true && cardinality > 1;
        return new(codes, cardinality, isSorted ? new BlockIndex(codes, cardinality, new(0, null, cardinality), budget) : null);
    }

    private static MeasureColumn MeasureOf(PackedArray offsets, Field field)
    {
        var range = field.Metadata[Layout.Range].Split(' ');
        var fold = Enum.Parse<Fold>(range[0]);
        var (least, greatest) = (Int128.Parse(range[1], CultureInfo.InvariantCulture), Int128.Parse(range[2], CultureInfo.InvariantCulture));
        var span = (UInt128)(greatest - least);
        Require(Enum.IsDefined(fold) && (fold != Fold.FloatSum || (least >= long.MinValue && greatest <= long.MaxValue)), "a measure has the wrong fold");
        Require(least <= greatest && offsets.Width == PackedArray.WidthOf(span) && Greatest(offsets) <= span, "a measure lies outside its range");
        return new(fold, offsets, least, greatest);
    }

    private static UInt128 Greatest(PackedArray array) => array.Data.Length == 0 ? 0 : array.Width switch
    {
        1 => Greatest<byte>(array.Data),
        2 => Greatest<ushort>(array.Data),
        4 => Greatest<uint>(array.Data),
        8 => Greatest<ulong>(array.Data),
        _ => Greatest<UInt128>(array.Data),
    };

    private static UInt128 Greatest<T>(ReadOnlySpan<byte> data) where T : unmanaged, IBinaryInteger<T> =>
        UInt128.CreateTruncating(Integers.Range(MemoryMarshal.Cast<byte, T>(data)).Greatest);

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
            throw new InvalidDataException($"the cells are damaged: {otherwise}");
    }
}
