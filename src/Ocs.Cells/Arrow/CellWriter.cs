using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;

namespace Ocs.Cells.Arrow;

/// <summary>Writes cells in the <see cref="Layout"/>, with only the members that they use.</summary>
public static class CellWriter
{
    /// <summary>Less than this fits a few packets, and is sent sooner than it is compressed.</summary>
    private const int MinCompressedBytes = 16 << 10;

    private static readonly IpcOptions Plain = new();
    private static readonly IpcOptions Compressed = new() { CompressionCodec = CompressionCodecType.Lz4Frame, CompressionCodecFactory = Layout.Codecs };

    public static byte[] Write(CellTable table, IObjectFormat objects)
    {
        var cells = table.Cells;
        var used = cells.Attributes.Select(column => new UsedMembers(column)).ToList();
        var dictionaries = used.Select((members, i) => MemberArrays.Write(table.Members[i], members.Codes, objects)).ToList();
        var measures = cells.Measures.Distinct().ToList();
        var schema = SchemaOf(table, used, dictionaries, measures);
        var plainBytes = used.Sum(members => (long)members.Width * cells.Count) + measures.Sum(column => column.Bytes)
            + dictionaries.Sum(members => members.Data.Buffers.Sum(buffer => (long)buffer.Length));

        using var memory = new BatchMemory(long.MaxValue);
        using var output = new ChunkStream();
        using var writer = new ArrowStreamWriter(output, schema, leaveOpen: true, plainBytes < MinCompressedBytes ? Plain : Compressed, memory);
        var first = 0;
        do
        {
            var count = Math.Min(Layout.BatchCells, cells.Count - first);
            var arrays = new List<IArrowArray>(schema.FieldsList.Count);
            for (var i = 0; i < used.Count; i++)
            {
                var codes = ArrayOf(used[i].Width, count, used[i].NewCodes(first, count, memory));
                arrays.Add(new DictionaryArray((DictionaryType)schema.FieldsList[i].DataType, codes, dictionaries[i]));
            }
            foreach (var (data, width, _) in measures.Select(column => column.Offsets))
                arrays.Add(ArrayOf(width, count, data.AsMemory(first * width, count * width)));
            writer.WriteRecordBatch(new RecordBatch(schema, arrays, count));
            memory.ReturnAll();
            first += count;
        }
        while (first < cells.Count);
        writer.WriteEnd();
        var bytes = output.ToArray(Seal.Bytes);
        Seal.Apply(bytes);
        return bytes;
    }

    private static Schema SchemaOf(CellTable table, List<UsedMembers> used, List<IArrowArray> dictionaries, List<MeasureColumn> measures)
    {
        var codes = used.Select((members, i) => new Field(
            $"attribute{i}", new DictionaryType(Layout.TypeOf(members.Width), dictionaries[i].Data.DataType, ordered: false), nullable: true,
            table.Cells.Attributes[i].Blocks is null ? null : [new(Layout.Sorted, "true")]));
        var offsets = measures.Select((column, i) => new Field(
            $"measure{i}", Layout.TypeOf(column.Offsets.Width), nullable: true,
            [new(Layout.Range, string.Create(CultureInfo.InvariantCulture, $"{column.Fold} {column.Least} {column.Greatest}"))]));
        var shape = string.Join(' ', table.Cells.Measures.Select(column => measures.IndexOf(column)).Prepend(table.Cells.Count));
        return new([.. codes, .. offsets], [.. table.Notes, new(Layout.Shape, shape)]);
    }

    private static IArrowArray ArrayOf(int width, int count, ReadOnlyMemory<byte> data) =>
        width == 0 ? new NullArray(count) : ArrowArrayFactory.BuildArray(new ArrayData(Layout.TypeOf(width), count, 0, 0, [ArrowBuffer.Empty, new(data)]));
}
