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

    private const int CacheLine = 64;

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
    private int _first, _scanned;
    private VectorPath _path;

    // Whether the masks, and the positions, tell which cells are left. Neither is needed while all are.
    private bool _masked, _listed;

    private Batch()
    {
        const int masks = Capacity / 8, positions = (Capacity + Masks.Overrun) * sizeof(ushort), gathered = Capacity * 16;
        const int parents = Capacity * sizeof(int), slots = Capacity * sizeof(uint), keys = Capacity * sizeof(ulong);
        _memory = GC.AllocateUninitializedArray<byte>(CacheLine + masks + 2 * positions + gathered + parents + slots + keys, pinned: true);
        _masks = (ulong*)(((nint)Unsafe.AsPointer(ref _memory[0]) + CacheLine) & -CacheLine);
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

    /// <summary>
    /// How far a vector loop may run. Survivors are copied into scratch space, where going past the last does no harm so long as the
    /// rubbish is not used as an address, and spares a scalar tail whose length no processor could predict.
    /// </summary>
    public int PaddedCount => Count == _scanned ? Count : (Count + TableLookUp.MapStride - 1) & -TableLookUp.MapStride;

    public byte* Parents { get; }

    /// <summary>For each cell, where its group's totals are.</summary>
    public uint* Slots { get; }

    /// <summary>For each cell, its group's number, when that has to be hashed to find the slot.</summary>
    public ulong* Keys { get; }

    private int Words => (_scanned + 63) / 64;

    [MethodImpl(Compilation.HotLoop)]
    public static void Gather<T, TIndex>(T* source, TIndex* indexes, int count, T* target)
        where T : unmanaged where TIndex : unmanaged, IBinaryInteger<TIndex>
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
    [MethodImpl(Compilation.HotLoop)]
    public bool Select(ReadOnlySpan<CodeFilter> filters, int first, int count, VectorPath path)
    {
        var block = first / Capacity;
        foreach (var filter in filters)
        {
            if (filter.DropsAllOf(block))
                return false;
        }
        (_first, _scanned, _path, Count, _masked, _listed) = (first, count, path, count, false, false);
        foreach (var filter in filters)
        {
            if (filter.KeepsAllOf(block))
                continue;
            if (filter.CanMask && !_listed && Count * SparseRatio >= count)
            {
                if (!_masked)
                    Unsafe.InitBlock(_masks, byte.MaxValue, Capacity / 8);
                (Count, _masked) = (filter.Mask(first, count, _masks), true);
            }
            else
                (Count, _masked, _listed) = (filter.Refine(first, Positions(), Count, _positions), false, true);
            if (Count == 0)
                return false;
        }
        return true;
    }

    /// <summary>The survivors' entries, valid until the next read. A column of width 0 reads as one of width 1.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public ReadOnlySpan<byte> Read(in PackedArray column)
    {
        if (column.Width == 0)
        {
            new Span<byte>(_gathered, Count).Clear();
            return new(_gathered, Count);
        }
        if (Count == _scanned)
            return column.Slice(_first, Count);
        fixed (byte* source = &column.Data[_first * column.Width])
        {
            switch (column.Width)
            {
                case 1: ReadSurvivors(source); break;
                case 2: ReadSurvivors((ushort*)source); break;
                case 4: ReadSurvivors((uint*)source); break;
                case 8: ReadSurvivors((ulong*)source); break;
                default: Gather((UInt128*)source, Positions(), Count, (UInt128*)_gathered); break;
            }
        }
        return new(_gathered, Count * column.Width);
    }

    [MethodImpl(Compilation.HotLoop)]
    private void ReadSurvivors<T>(T* source) where T : unmanaged
    {
        // When most cache lines hold a survivor, streaming through them all is faster than picking.
        var lines = _scanned * sizeof(T) / CacheLine;
        var streams = 2 * Count >= lines;
        if (streams && _masked && _path == VectorPath.Vector512 && _scanned % 64 == 0)
        {
            Masks.Compress(_masks, Words, source, (T*)_gathered);
            return;
        }
        for (var line = 0; streams && line < lines; line++)
            Prefetch.NextBlock((T*)((byte*)source + line * CacheLine));
        Gather(source, Positions(), Count, (T*)_gathered);
    }

    [MethodImpl(Compilation.HotLoop)]
    private ushort* Positions()
    {
        if (Count == _scanned)
            return _everyPosition;
        if (!_listed && _path == VectorPath.Vector512)
            Masks.Compress(_masks, Words, _everyPosition, _positions);
        else if (!_listed)
            Masks.ToPositions(_masks, Words, _positions);
        _listed = true;
        return _positions;
    }
}
