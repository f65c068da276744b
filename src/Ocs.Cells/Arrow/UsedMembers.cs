using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Arrow;

/// <summary>Numbers afresh, in their old order, the codes that occur in a column. A small roll-up often keeps a large dictionary.</summary>
internal sealed class UsedMembers
{
    private const int ChunkCells = 1024;

    /// <summary>With this many members to a cell, sorting the cells' codes costs less than a table over all members.</summary>
    private const int SparseRatio = 32;

    private readonly CodeColumn _column;
    private readonly int[]? _newCodes;

    [MethodImpl(Compilation.HotLoop)]
    public UsedMembers(CodeColumn column)
    {
        _column = column;
        if ((long)column.Count * SparseRatio < column.Cardinality)
        {
            var all = new int[column.Count];
            column.CopyTo(0, all);
            Array.Sort(all);
            var distinct = 0;
            foreach (var code in all)
            {
                if (distinct == 0 || all[distinct - 1] != code)
                    all[distinct++] = code;
            }
            Codes = all[..distinct];
            return;
        }

        var table = _newCodes = new int[column.Cardinality];
        var used = 0;
        Span<int> buffer = stackalloc int[Math.Min(ChunkCells, column.Count)];
        for (var first = 0; first < column.Count && used < table.Length; first += ChunkCells)
        {
            var chunk = buffer[..Math.Min(ChunkCells, column.Count - first)];
            column.CopyTo(first, chunk);
            foreach (var code in chunk)
                (used, table[code]) = (used + 1 - table[code], 1);
        }
        Codes = new int[used];
        for (int code = 0, next = 0; code < table.Length; code++)
        {
            if (table[code] != 0)
                (Codes[next], table[code]) = (code, next++);
        }
    }

    /// <summary>The old code of each new one.</summary>
    public int[] Codes { get; }

    /// <summary>Bytes in a new code. Arrow has no index narrower than one.</summary>
    public int Width => Math.Max(1, PackedArray.WidthOf((uint)Math.Max(Codes.Length - 1, 0)));

    [MethodImpl(Compilation.HotLoop)]
    public ReadOnlyMemory<byte> NewCodes(int firstCell, int count, BatchMemory memory)
    {
        var width = Width;
        if (Codes.Length == _column.Cardinality && _column.Codes.Width == width)
            return _column.Codes.Data.AsMemory(firstCell * width, count * width);
        var packed = memory.Rent(count * width);
        Span<int> buffer = stackalloc int[Math.Min(ChunkCells, count)];
        for (var done = 0; done < count; done += ChunkCells)
        {
            var chunk = buffer[..Math.Min(ChunkCells, count - done)];
            _column.CopyTo(firstCell + done, chunk);
            foreach (ref var code in chunk)
                code = _newCodes is null ? Codes.AsSpan().BinarySearch(code) : _newCodes[code];
            Integers.Pack<int>(chunk, 0, packed.Span[(done * width)..], width);
        }
        return packed;
    }
}
