using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Grouping;

/// <summary>
/// Gives slots to groups as they appear. An entry of the hash table is a group's number and its slot plus one in a single word,
/// so a probe reads one cache line. Zero marks a free entry.
/// </summary>
internal sealed unsafe class HashedGroups(Scan scan, MemoryBudget budget) : Groups(scan, budget)
{
    /// <summary>A smaller table stays in the nearest caches, where a prefetch is wasted.</summary>
    private const int EntriesToPrefetch = 1 << 15;

    private readonly int _slotBits = SlotBits(scan);
    private ulong[] _entries = [];
    private int _count;
    private int _capacity;
    private long _lookUps;

    public static bool CanNumber(Scan scan) => scan.Domain < 1L << (63 - SlotBits(scan));

    public override void Absorb(Groups other)
    {
        var source = (HashedGroups)other;
        var numbers = source.TakeNumbers();
        var slots = Batch.OfThisThread.Slots;
        for (var first = 0; first < source._count; first += Batch.Capacity)
        {
            var count = Math.Min(Batch.Capacity, source._count - first);
            fixed (ulong* keys = &numbers[first])
                FindSlots(keys, count, slots);
            Totals.Merge(source.Totals, first, new(slots, count));
        }
        Budget.Return(ref numbers);
        source.Totals.Release();
    }

    public override GroupedCells Finish()
    {
        var measures = Totals.Finish(_count);
        var numbers = TakeNumbers();
        var keys = SplitKeys(numbers.AsSpan(0, _count));
        Budget.Return(ref numbers);
        return new(_count, keys, measures);
    }

    protected override void FindSlots(Batch batch)
    {
        new Span<ulong>(batch.Keys, batch.Count).Clear();
        foreach (var key in Scan.Keys)
            Digits.Append(Scan.Path, batch.Keys, batch.Count, key.Cardinality, key.Read(batch), key.Width);
        FindSlots(batch.Keys, batch.Count, batch.Slots);
    }

    private static int SlotBits(Scan scan) => BitOperations.Log2((uint)scan.CellCount) + 1;

    /// <summary>Multiplies twice, as group numbers come in strides, some of which cluster badly under any one multiplier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nuint Home(ulong number, nuint entries)
    {
        var mixed = number * 0x9E3779B97F4A7C15;
        return (nuint)(((mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15 >> 32) * entries >> 32);
    }

    [MethodImpl(Compilation.HotLoop)]
    private void FindSlots(ulong* numbers, int count, uint* slots)
    {
        if (_count + count > _capacity)
            Grow(_count + count);
        var (size, slotBits, groups) = ((nuint)_entries.Length, _slotBits, (uint)_count);
        var slotMask = (1UL << slotBits) - 1;
        fixed (ulong* entries = _entries)
        {
            for (nint i = 0; i < count; i++)
            {
                var home = Home(numbers[i], size);
                slots[i] = (uint)home;
                if (size >= EntriesToPrefetch)
                    Prefetch.At(entries + home);
            }
            for (nint i = 0; i < count; i++)
            {
                var (wanted, place) = (numbers[i] << slotBits, (nuint)slots[i]);
                ulong slot;
                while ((slot = (entries[place] ^ wanted) - 1) >= slotMask)
                {
                    if (entries[place] == 0)
                        entries[place] = wanted | ++groups;
                    else if (++place == size)
                        place = 0;
                }
                slots[i] = (uint)slot;
            }
        }
        _count = (int)groups;
        _lookUps += count;
    }

    [MethodImpl(Compilation.HotLoop)]
    private void Grow(int groups)
    {
        // While nearly every cell starts a group, head straight for the number of cells, if memory is plentiful.
        var leap = Math.Min(8L * _count, (long)(1.1 * Scan.ExpectedCells) + Batch.Capacity);
        var leaps = _count > 0.75 * _lookUps && leap * (2 * sizeof(ulong) + Totals.BytesPerSlot(Scan.Measures)) < Budget.FreeBytes / 4;
        _capacity = (int)Math.Max(groups, Math.Min(Math.Max(2L * _capacity, leaps ? leap : 0), Scan.CellCount));
        Totals.Grow(_capacity);
        var grown = Budget.Rent<ulong>(2L * _capacity);
        grown.AsSpan().Clear();
        foreach (var entry in SqueezeEntries())
        {
            var place = (int)Home(entry >> _slotBits, (nuint)grown.Length);
            while (grown[place] != 0)
                place = place + 1 == grown.Length ? 0 : place + 1;
            grown[place] = entry;
        }
        Budget.Return(ref _entries);
        _entries = grown;
    }

    /// <summary>Trades the table for the group number of each slot.</summary>
    [MethodImpl(Compilation.HotLoop)]
    private ulong[] TakeNumbers()
    {
        var numbers = Budget.Rent<ulong>(_count);
        foreach (var entry in SqueezeEntries())
            numbers[(entry & ((1UL << _slotBits) - 1)) - 1] = entry >> _slotBits;
        Budget.Return(ref _entries);
        return numbers;
    }

    /// <summary>Destroys the table by moving its used entries to the front, without a branch: which are free cannot be predicted.</summary>
    [MethodImpl(Compilation.HotLoop)]
    private ReadOnlySpan<ulong> SqueezeEntries()
    {
        var entries = _entries;
        for (int place = 0, used = 0; place < entries.Length; place++)
        {
            var entry = entries[used] = entries[place];
            used += (int)(-(long)entry >>> 63);
        }
        return entries.AsSpan(0, _count);
    }
}
