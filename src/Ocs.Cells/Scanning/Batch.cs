using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Scanning;

/// <summary>
/// The cells of one block that pass the filters, and the scratch space to work on them. Columns are read with the survivors side by
/// side, so no later step knows of filters. Each thread has one, of about 75 KB: the only memory that is kept between roll-ups.
/// </summary>
internal sealed unsafe class Batch
{
    public const int Capacity = BlockIndex.BlockCells;

    private const int Alignment = 64;

    /// <summary>Once fewer than one cell in this many is left, visiting those beats another vector pass over them all.</summary>
    private const int SparseRatio = 64;

    [ThreadStatic]
    private static Batch? _current;

    // Pinned, and alive for as long as the pointers into it.
    private readonly byte[] _memory;
    private readonly ulong* _masks;
    private readonly ushort* _everyPosition;
    private readonly ushort* _positions;
    private readonly byte* _gathered;
    private int _first;
    private bool _listed;

    private Batch()
    {
        const int masks = Capacity / 8, positions = (Capacity + Masks.Overrun) * sizeof(ushort), gathered = Capacity * 16;
        const int parents = Capacity * sizeof(int), slots = Capacity * sizeof(uint), keys = Capacity * sizeof(ulong);
        _memory = GC.AllocateUninitializedArray<byte>(Alignment + masks + 2 * positions + gathered + parents + slots + keys, pinned: true);
        _masks = (ulong*)(((nint)Unsafe.AsPointer(ref _memory[0]) + Alignment) & -Alignment);
        _everyPosition = (ushort*)((byte*)_masks + masks);
        _positions = (ushort*)((byte*)_everyPosition + positions);
        _gathered = (byte*)_positions + positions;
        Parents = _gathered + gathered;
        Slots = (uint*)(Parents + parents);
        Keys = (ulong*)((byte*)Slots + slots);
        for (var i = 0; i < Capacity; i++)
            _everyPosition[i] = (ushort)i;
    }

    public static Batch OfThisThread => _current ??= new();

    public int Count { get; private set; }

    public byte* Parents { get; }

    /// <summary>For each cell, where its group's totals are.</summary>
    public uint* Slots { get; }

    /// <summary>For each cell, its group's number, when that has to be hashed to find the slot.</summary>
    public ulong* Keys { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather<T, TIndex>(T* source, TIndex* indexes, int count, T* target) where T : unmanaged where TIndex : unmanaged, IBinaryInteger<TIndex>
    {
        var end = indexes + count;
        for (; indexes + 4 <= end; indexes += 4, target += 4)
        {
            target[0] = source[nuint.CreateTruncating(indexes[0])];
            target[1] = source[nuint.CreateTruncating(indexes[1])];
            target[2] = source[nuint.CreateTruncating(indexes[2])];
            target[3] = source[nuint.CreateTruncating(indexes[3])];
        }
        while (indexes < end)
            *target++ = source[nuint.CreateTruncating(*indexes++)];
    }

    /// <summary>Filters a run of cells that lies within one block, and says whether any is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Select(ReadOnlySpan<CodeFilter> filters, int first, int count, VectorPath path)
    {
        var block = first / Capacity;
        foreach (var filter in filters)
        {
            if (filter.DropsAllOf(block))
                return false;
        }
        (_first, Count, _listed) = (first, count, false);
        var words = (count + 63) / 64;
        foreach (var filter in filters)
        {
            if (filter.KeepsAllOf(block))
                continue;
            if (filter.CanMask && !_listed && Count * SparseRatio >= count)
            {
                if (Count == count)
                    new Span<ulong>(_masks, words).Fill(ulong.MaxValue);
                filter.Mask(first, count, _masks);
                Count = Masks.Count(_masks, words);
            }
            else
            {
                ListSurvivors(count, path);
                Count = filter.Refine(first, _listed ? _positions : _everyPosition, Count, _positions);
                _listed = Count < count;
            }
            if (Count == 0)
                return false;
        }
        ListSurvivors(count, path);
        return true;
    }

    /// <summary>The survivors' entries, valid until the next read. A column of width 0 reads as one of width 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<byte> Read(in PackedArray column)
    {
        if (column.Width == 0)
        {
            new Span<byte>(_gathered, Count).Clear();
            return new(_gathered, Count);
        }
        if (!_listed)
            return column.Slice(_first, Count);
        fixed (byte* source = &column.Data[_first * column.Width])
        {
            switch (column.Width)
            {
                case 1: Gather(source, _positions, Count, _gathered); break;
                case 2: Gather((ushort*)source, _positions, Count, (ushort*)_gathered); break;
                case 4: Gather((uint*)source, _positions, Count, (uint*)_gathered); break;
                case 8: Gather((ulong*)source, _positions, Count, (ulong*)_gathered); break;
                default: Gather((UInt128*)source, _positions, Count, (UInt128*)_gathered); break;
            }
        }
        return new(_gathered, Count * column.Width);
    }

    private void ListSurvivors(int count, VectorPath path)
    {
        if (_listed || Count == count)
            return;
        Masks.ToPositions(path, _masks, (count + 63) / 64, _positions);
        _listed = true;
    }
}
