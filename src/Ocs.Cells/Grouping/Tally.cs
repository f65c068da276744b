using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Grouping;

/// <summary>
/// Counts each slot's cells and sums one narrow measure, the passenger, with a single addition: the count is in a word's top 16 bits
/// and the sum of offsets in the other 48. The count tells which slots are in use and gives the sum of any constant column, so
/// the common "count and one sum" touches 8 bytes for each cell.
/// </summary>
/// <remarks>
/// A word whose count has reached 2^15, which shows as the sign bit, is moved to a list of spills before it can gain 2^15 more.
/// So no word holds 2^16 offsets of 32 bits, and the sum never carries into the count.
/// </remarks>
internal sealed unsafe class Tally(MeasureColumn? passenger, MemoryBudget budget) : Accumulator
{
    private const int CountShift = 48;
    private const long OneCell = 1L << CountShift;

    /// <summary>More words than this outgrow the second-level cache.</summary>
    private const int WordsToPrefetch = 1 << 16;

    /// <summary>So few words are cheaper to sweep for spills now and then than to watch at every addition.</summary>
    private const int MaxWordsToSweep = 1 << 13;

    private const int CellsBetweenSweeps = 1 << 15;

    private long[] _words = [];
    private int _unsweptCells;
    private List<(int Slot, long Word)>? _spills;

    public static bool CanCarry(MeasureColumn column) => column is { Fold: Fold.Sum, Offsets.Width: > 0 and <= 4, FoldsInLong: true };

    public static bool FollowsFromCount(MeasureColumn column) => column is { Fold: Fold.Sum, Offsets.Width: 0, FoldsInLong: true };

    public override void Grow(int slots)
    {
        Sweep();
        var grown = budget.Rent<long>(slots);
        _words.CopyTo(grown, 0);
        grown.AsSpan(_words.Length).Clear();
        Release();
        _words = grown;
    }

    [MethodImpl(Compilation.HotLoop)]
    public override void Add(Batch batch)
    {
        var column = passenger?.Offsets ?? default;
        fixed (byte* offsets = batch.Read(column))
        {
            switch (column.Width)
            {
                case <= 1: Add(batch.Slots, batch.Count, offsets, OneCell); break;
                case 2: Add(batch.Slots, batch.Count, (ushort*)offsets, OneCell); break;
                default: Add(batch.Slots, batch.Count, (uint*)offsets, OneCell); break;
            }
        }
    }

    public override void Merge(Accumulator other, int firstSlot, ReadOnlySpan<uint> targets)
    {
        var source = (Tally)other;
        Sweep();
        source.Sweep();
        for (var i = (source._spills?.Count ?? 0) - 1; i >= 0; i--)
        {
            var (slot, word) = source._spills![i];
            if ((uint)(slot - firstSlot) < targets.Length)
                (_spills ??= []).Add(((int)targets[slot - firstSlot], word));
        }
        fixed (long* words = source._words.AsSpan(firstSlot, targets.Length))
        fixed (uint* slots = targets)
            Add(slots, targets.Length, words, 0);
    }

    /// <summary>Lists which of the first <paramref name="domain"/> slots have cells, in a rented array.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public uint[] ListUsedSlots(int domain, out int count)
    {
        Sweep();
        var words = _words.AsSpan(0, domain);
        count = domain - words.Count(0);
        var slots = budget.Rent<uint>(count + 1);
        for (int slot = 0, used = 0; slot < words.Length; slot++)
        {
            slots[used] = (uint)slot;
            used += (int)(-words[slot] >>> 63);
        }
        return slots;
    }

    public override void Compact(ReadOnlySpan<uint> slots)
    {
        fixed (long* words = _words)
        fixed (uint* indexes = slots)
            Batch.Gather(words, indexes, slots.Length, words);
        // A spill of a slot that was merged away gets a negative place, and so is never read.
        for (var i = 0; i < _spills?.Count; i++)
            _spills[i] = (slots.BinarySearch((uint)_spills[i].Slot), _spills[i].Word);
    }

    public override MeasureColumn ToColumn(int groups) => ToColumn(groups, passenger!);

    /// <param name="column">The passenger, or a column whose sum follows from the count.</param>
    public MeasureColumn ToColumn(int groups, MeasureColumn column)
    {
        var offsetMask = column == passenger ? OneCell - 1 : 0;
        return MeasureColumn.Encode<long>(Fold.Sum, groups, (first, sums) => ReadSums(first, sums, (long)column.Least, offsetMask), budget);
    }

    public override void Release() => budget.Return(ref _words);

    [MethodImpl(Compilation.HotLoop)]
    private void Add<T>(uint* slots, int count, T* offsets, long unit) where T : unmanaged, IBinaryInteger<T>
    {
        var sweeps = _words.Length <= MaxWordsToSweep && unit == OneCell;
        if (sweeps && _unsweptCells + count > CellsBetweenSweeps)
            Sweep();
        fixed (long* words = _words)
        {
            if (sweeps)
            {
                TallyLoops.Add(words, slots, count, offsets, unit);
                _unsweptCells += count;
            }
            else if (TallyLoops.AddAndWatch(words, slots, count, offsets, unit, _words.Length > WordsToPrefetch))
            {
                foreach (var slot in new ReadOnlySpan<uint>(slots, count))
                    SpillIfFull((int)slot);
            }
        }
    }

    private void Sweep()
    {
        if (_unsweptCells > 0 && _words.AsSpan().ContainsAnyInRange(long.MinValue, -1))
        {
            for (var slot = 0; slot < _words.Length; slot++)
                SpillIfFull(slot);
        }
        _unsweptCells = 0;
    }

    private void SpillIfFull(int slot)
    {
        if (_words[slot] >= 0)
            return;
        // One cell of the count stays behind, to show that the slot is in use.
        (_spills ??= []).Add((slot, _words[slot] - OneCell));
        _words[slot] = OneCell;
    }

    [MethodImpl(Compilation.HotLoop)]
    private void ReadSums(int first, Span<long> sums, long floor, long offsetMask)
    {
        var words = _words.AsSpan(first, sums.Length);
        var whole = sums.Length & -Vector<long>.Count;
        for (var i = 0; i < whole; i += Vector<long>.Count)
        {
            var vector = Vector.Create<long>(words[i..]);
            ((vector >>> CountShift) * floor + (vector & new Vector<long>(offsetMask))).CopyTo(sums[i..]);
        }
        for (var i = whole; i < sums.Length; i++)
            sums[i] = (words[i] >>> CountShift) * floor + (words[i] & offsetMask);
        for (var i = 0; i < _spills?.Count; i++)
        {
            var (slot, word) = _spills[i];
            if (slot >= first && slot - first < sums.Length)
                sums[slot - first] += (word >>> CountShift) * floor + (word & offsetMask);
        }
    }
}
