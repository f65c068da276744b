using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Merging;

/// <summary>Copies a set's columns without some cells, and with new ones at the end. Where a column's width and floor stay, that is a copy of bytes.</summary>
public sealed class Splice
{
    private const int ChunkCells = 1024;

    private readonly List<(int From, int To, int Count)> _runs = [];
    private readonly List<MeasureColumn> _made = [];
    private readonly MemoryBudget _budget;
    private readonly int _kept;

    /// <param name="removed">Cells, in ascending order.</param>
    public Splice(int cells, IEnumerable<int> removed, int added, long maxBytes)
    {
        var from = 0;
        foreach (var end in removed.Append(cells))
        {
            for (; from < end; from += _runs[^1].Count, _kept += _runs[^1].Count)
                _runs.Add((from, _kept, Math.Min(ChunkCells, end - from)));
            from = end + 1;
        }
        (Count, _budget) = (checked(_kept + added), new MemoryBudget(maxBytes));
    }

    public int Count { get; }

    /// <summary>For each member, whether a cell has it after the splice.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public bool[] UsedMembers(CodeColumn column, int[] added, int cardinality)
    {
        var (used, buffer) = (new bool[cardinality], new int[ChunkCells]);
        foreach (var (from, _, count) in _runs)
        {
            column.CopyTo(from, buffer.AsSpan(0, count));
            foreach (var code in buffer.AsSpan(0, count))
                used[code] = true;
        }
        foreach (var code in added)
            used[code] = true;
        return used;
    }

    /// <param name="added">Codes from before <paramref name="renumbering"/>.</param>
    [MethodImpl(Compilation.HotLoop)]
    public CodeColumn Codes(CodeColumn column, int[] added, int cardinality, int[]? renumbering)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(renumbering?.Length ?? cardinality, column.Cardinality, nameof(cardinality));
        var (packed, buffer) = (CodeColumn.Allocate(Count, cardinality, _budget), new int[ChunkCells]);
        if (renumbering is null && packed.Width == column.Codes.Width)
        {
            CopyBytes(column.Codes, packed);
        }
        else
        {
            foreach (var (from, to, count) in _runs)
            {
                column.CopyTo(from, buffer.AsSpan(0, count));
                Write(to, buffer.AsSpan(0, count));
            }
        }
        Write(_kept, [.. added]);
        return new(packed, cardinality);

        void Write(int first, Span<int> codes)
        {
            for (var i = 0; renumbering is not null && i < codes.Length; i++)
                codes[i] = renumbering[codes[i]];
            CodeColumn.Check(codes, cardinality);
            packed.Write<int>(first, codes, 0);
        }
    }

    /// <summary>Columns that come out the same are one object.</summary>
    /// <param name="rewrite">Gives an old cell's new value, if any of those change.</param>
    public MeasureColumn Measure(MeasureColumn column, Int128[] added, Func<int, Int128>? rewrite = null)
    {
        var (least, greatest) = rewrite is null && _kept > 0 ? (column.Least, column.Greatest) : (Int128.MaxValue, Int128.MinValue);
        foreach (var value in rewrite is null ? added : _runs.SelectMany(run => Enumerable.Range(run.From, run.Count)).Select(rewrite).Concat(added))
            (least, greatest) = (Int128.Min(least, value), Int128.Max(greatest, value));
        (least, greatest) = Count == 0 ? default : (least, greatest);

        var packed = PackedArray.Allocate(Count, PackedArray.WidthOf((UInt128)checked(greatest - least)), _budget);
        if (rewrite is null && (least, packed.Width) == (column.Least, column.Offsets.Width))
            CopyBytes(column.Offsets, packed);
        else if (rewrite is null && least >= long.MinValue && greatest <= long.MaxValue)
            Repack(column, packed, (long)least, null);
        else
            Repack(column, packed, least, rewrite);
        packed.Write<Int128>(_kept, added, least);

        var made = new MeasureColumn(column.Fold, packed, least, greatest);
        if (_made.Find(made.HasSameContents) is { } same)
        {
            var unused = packed.Data;
            _budget.Release(ref unused);
            return same;
        }
        _made.Add(made);
        return made;
    }

    private void CopyBytes(PackedArray source, PackedArray target)
    {
        foreach (var (from, to, count) in _runs)
            source.Slice(from, count).CopyTo(target.Data.AsSpan(to * target.Width));
    }

    private void Repack<T>(MeasureColumn column, PackedArray target, T least, Func<int, T>? rewrite) where T : unmanaged, IBinaryInteger<T>
    {
        var buffer = new T[ChunkCells];
        foreach (var (from, to, count) in _runs)
        {
            if (rewrite is null)
                column.Offsets.Read(from, buffer.AsSpan(0, count), T.CreateTruncating(column.Least));
            for (var i = 0; rewrite is not null && i < count; i++)
                buffer[i] = rewrite(from + i);
            target.Write<T>(to, buffer.AsSpan(0, count), least);
        }
    }
}
