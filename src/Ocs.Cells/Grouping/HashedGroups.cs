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

    // The group number in each slot.
    private ulong[] _numbers = [];
    private int _count;
    private int _capacity;
    private long _lookUps;

    public static bool CanNumber(Scan scan) => scan.Domain < 1L << (63 - SlotBits(scan));

    public override void Absorb(Groups other)
    {
        var source = (HashedGroups)other;
        Budget.Return(ref source._entries);
        var slots = Batch.OfThisThread.Slots;
        for (var first = 0; first < source._count; first += Batch.Capacity)
        {
            var count = Math.Min(Batch.Capacity, source._count - first);
            fixed (ulong* keys = &source._numbers[first])
                FindSlots(keys, count, slots);
            Totals.Merge(source.Totals, first, new(slots, count));
        }
        Budget.Return(ref source._numbers);
        source.Totals.Release();
    }

    public override GroupedCells Finish(int threads)
    {
        Budget.Return(ref _entries);
        return Finish(_numbers, _count, threads);
    }

    [MethodImpl(Compilation.HotLoop)]
    protected override void FindSlots(Batch batch)
    {
        Number(batch, batch.Keys, copies: 1);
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
        fixed (ulong* entries = _entries, numberInSlot = _numbers)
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
                    {
                        numberInSlot[groups] = numbers[i];
                        entries[place] = wanted | ++groups;
                    }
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
        var leap = Math.Min(16L * _capacity, (long)(1.1 * Scan.ExpectedCells) + Batch.Capacity);
        var leaps = _count > 0.75 * _lookUps && leap * (3 * sizeof(ulong) + Totals.BytesPerSlot(Scan.Measures)) < Budget.FreeBytes / 4;
        var wanted = leaps && leap > 1.5 * _capacity ? leap : 2L * _capacity;
        _capacity = (int)Math.Max(groups, Math.Min(wanted, Scan.CellCount));
        Budget.Return(ref _entries);
        Totals.Grow(_capacity);
        var numbers = Budget.Rent<ulong>(_capacity);
        _numbers.AsSpan(0, _count).CopyTo(numbers);
        Budget.Return(ref _numbers);
        _numbers = numbers;
        var entries = _entries = Budget.Rent<ulong>(2L * _capacity);
        entries.AsSpan().Clear();
        for (var slot = 0; slot < _count; slot++)
        {
            var place = (int)Home(numbers[slot], (nuint)entries.Length);
            while (entries[place] != 0)
                place = place + 1 == entries.Length ? 0 : place + 1;
            entries[place] = numbers[slot] << _slotBits | (uint)(slot + 1);
        }
    }
}
