using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Grouping;

/// <summary>The running totals of one measure, one for each slot.</summary>
internal abstract class Accumulator
{
    /// <summary>Picks 64 bits where the column's range proves that they are enough, and otherwise 128 with overflow checks.</summary>
    public static Accumulator For(MeasureColumn column, MemoryBudget budget) => (column.Fold, column.FoldsInLong) switch
    {
        (Fold.Sum, true) => new Accumulator<long, LongSum>(column, budget),
        (Fold.Sum, false) => new Accumulator<Int128, WideSum>(column, budget),
        (Fold.Min, true) => new Accumulator<long, Minimum<long>>(column, budget),
        (Fold.Min, false) => new Accumulator<Int128, Minimum<Int128>>(column, budget),
        (Fold.Max, true) => new Accumulator<long, Maximum<long>>(column, budget),
        (Fold.Max, false) => new Accumulator<Int128, Maximum<Int128>>(column, budget),
        _ => new Accumulator<long, FloatSum>(column, budget),
    };

    public abstract void Grow(int slots);

    /// <summary>Folds each of the batch's cells into its slot.</summary>
    public abstract void Add(Batch batch);

    /// <summary>Folds the other's slots, from <paramref name="firstSlot"/> on, into the <paramref name="targets"/> here.</summary>
    public abstract void Merge(Accumulator other, int firstSlot, ReadOnlySpan<uint> targets);

    /// <summary>Moves the totals of the given slots, which ascend, to the front.</summary>
    public abstract void Compact(ReadOnlySpan<uint> slots);

    public abstract MeasureColumn ToColumn(int groups);

    public abstract void Release();
}

internal sealed unsafe class Accumulator<T, TFold>(MeasureColumn column, MemoryBudget budget) : Accumulator
    where T : unmanaged, IBinaryInteger<T> where TFold : IFold<T>
{
    private T[] _totals = [];

    public override void Grow(int slots)
    {
        var grown = budget.Rent<T>(slots);
        _totals.CopyTo(grown, 0);
        grown.AsSpan(_totals.Length).Fill(TFold.Identity);
        Release();
        _totals = grown;
    }

    [MethodImpl(Compilation.HotLoop)]
    public override void Add(Batch batch)
    {
        var floor = T.CreateTruncating(column.Least);
        fixed (byte* offsets = batch.Read(column.Offsets))
        fixed (T* totals = _totals)
        {
            switch (column.Offsets.Width)
            {
                case <= 1: Scatter(totals, batch.Slots, batch.Count, offsets, floor); break;
                case 2: Scatter(totals, batch.Slots, batch.Count, (ushort*)offsets, floor); break;
                case 4: Scatter(totals, batch.Slots, batch.Count, (uint*)offsets, floor); break;
                case 8: Scatter(totals, batch.Slots, batch.Count, (ulong*)offsets, floor); break;
                default: Scatter(totals, batch.Slots, batch.Count, (UInt128*)offsets, floor); break;
            }
        }
    }

    public override void Merge(Accumulator other, int firstSlot, ReadOnlySpan<uint> targets)
    {
        fixed (T* totals = _totals, values = ((Accumulator<T, TFold>)other)._totals.AsSpan(firstSlot, targets.Length))
        fixed (uint* slots = targets)
            Scatter(totals, slots, targets.Length, values, T.Zero);
    }

    public override void Compact(ReadOnlySpan<uint> slots)
    {
        fixed (T* totals = _totals)
        fixed (uint* indexes = slots)
            Batch.Gather(totals, indexes, slots.Length, totals);
    }

    public override MeasureColumn ToColumn(int groups) => MeasureColumn.Encode<T>(column.Fold, _totals.AsSpan(0, groups), budget);

    public override void Release() => budget.Return(ref _totals);

    [MethodImpl(Compilation.HotLoop)]
    private static void Scatter<TStored>(T* totals, uint* slots, nint count, TStored* offsets, T floor) where TStored : unmanaged, IBinaryInteger<TStored>
    {
        for (nint i = 0; i < count; i++)
        {
            var total = totals + slots[i];
            *total = TFold.Combine(*total, floor + T.CreateTruncating(offsets[i]));
        }
    }
}
