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
/// A word is moved to a list of spills before its count reaches 2^15, which shows as the sign bit. So even two words added together
/// hold fewer than 2^16 offsets of 32 bits, and the sum never carries into the count.
/// </remarks>
internal sealed unsafe class Tally(MeasureColumn? passenger, MemoryBudget budget) : Accumulator
{
    private const int CountShift = 48;
    private const long OneCell = 1L << CountShift;

    private long[] _words = [];
    private List<(int Slot, long Word)>? _spills;

    public static bool CanCarry(MeasureColumn column) => column is { Fold: Fold.Sum, Offsets.Width: > 0 and <= 4, FoldsInLong: true };

    public static bool FollowsFromCount(MeasureColumn column) => column is { Fold: Fold.Sum, Offsets.Width: 0, FoldsInLong: true };

    public override void Grow(int slots)
    {
        var grown = budget.AllocateZeroed<long>(slots);
        _words.CopyTo(grown, 0);
        Release();
        _words = grown;
    }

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

    /// <summary>Lists which of the first <paramref name="domain"/> slots have cells. One spare entry follows them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public uint[] ListUsedSlots(int domain)
    {
        var words = _words.AsSpan(0, domain);
        var slots = budget.Allocate<uint>(domain - words.Count(0) + 1);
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
    public MeasureColumn ToColumn(int groups, MeasureColumn column) =>
        MeasureColumn.Encode<long>(Fold.Sum, groups, (first, sums) => ReadSums(first, sums, (long)column.Least, column == passenger ? OneCell - 1 : 0), budget);

    public override void Release() => budget.Release(ref _words);

    /// <summary>Returns how many cells it added before one would have filled its word. Makes no call, so that all stays in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static nint AddUntilFull<T>(long* words, uint* slots, nint count, T* offsets, long unit) where T : unmanaged, IBinaryInteger<T>
    {
        nint i = 0;
        for (; i + 4 <= count; i += 4)
        {
            if (!TryAdd(words, slots[i], offsets[i], unit))
                return i;
            if (!TryAdd(words, slots[i + 1], offsets[i + 1], unit))
                return i + 1;
            if (!TryAdd(words, slots[i + 2], offsets[i + 2], unit))
                return i + 2;
            if (!TryAdd(words, slots[i + 3], offsets[i + 3], unit))
                return i + 3;
        }
        while (i < count && TryAdd(words, slots[i], offsets[i], unit))
            i++;
        return i;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryAdd<T>(long* words, nuint slot, T offset, long unit) where T : IBinaryInteger<T>
    {
        var word = long.CreateTruncating(offset) + unit + words[slot];
        if (word < 0)
            return false;
        words[slot] = word;
        return true;
    }

    private void Add<T>(uint* slots, nint count, T* offsets, long unit) where T : unmanaged, IBinaryInteger<T>
    {
        fixed (long* words = _words)
        {
            for (nint done = 0; (done += AddUntilFull(words, slots + done, count - done, offsets + done, unit)) < count;)
            {
                (_spills ??= []).Add(((int)slots[done], words[slots[done]]));
                words[slots[done]] = 0;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadSums(int first, Span<long> sums, long floor, long offsetMask)
    {
        var words = _words.AsSpan(first, sums.Length);
        for (var i = 0; i < sums.Length; i++)
            sums[i] = (words[i] >> CountShift) * floor + (words[i] & offsetMask);
        for (var i = 0; i < _spills?.Count; i++)
        {
            var (slot, word) = _spills[i];
            if (slot >= first && slot - first < sums.Length)
                sums[slot - first] += (word >> CountShift) * floor + (word & offsetMask);
        }
    }
}
