using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Grouping;

/// <summary>A roll-up's result, with one measure for each of <see cref="Scan.Measures"/>.</summary>
internal readonly record struct GroupedCells(int Count, CodeColumn[] Keys, MeasureColumn[] Measures);

/// <summary>The groups that one thread has found so far. Subclasses differ in how they find a group's slot.</summary>
internal abstract unsafe class Groups(Scan scan, MemoryBudget budget)
{
    private const int ChunkGroups = 512;
    private const int GroupsToFinishInParallel = 1 << 15;

    protected Scan Scan { get; } = scan;

    protected MemoryBudget Budget { get; } = budget;

    protected Totals Totals { get; } = new(scan.Measures, budget);

    [MethodImpl(Compilation.HotLoop)]
    public void AddBlocks(int firstBlock, int endBlock)
    {
        var batch = Batch.OfThisThread;
        for (var block = firstBlock; block < endBlock; block++)
        {
            if (!Scan.Select(batch, block * Batch.Capacity, Batch.Capacity))
                continue;
            FindSlots(batch);
            Totals.Add(batch);
        }
    }

    /// <summary>Takes in another thread's groups, and releases them.</summary>
    public abstract void Absorb(Groups other);

    public abstract GroupedCells Finish(int threads);

    protected abstract void FindSlots(Batch batch);

    /// <summary>Numbers the group of each cell. Neighbouring cells take turns among <paramref name="copies"/> of the domain.</summary>
    [MethodImpl(Compilation.HotLoop)]
    protected void Number<T>(Batch batch, T* numbers, int copies) where T : unmanaged, IBinaryInteger<T>
    {
        var count = typeof(T) == typeof(uint) ? batch.PaddedCount : batch.Count;
        if (Scan.Keys.Length == 0)
            Digits.Append(Scan.Path, numbers, count, radix: 1, batch.Read(default), width: 1, copies);
        foreach (var key in Scan.Keys)
        {
            Digits.Append(Scan.Path, numbers, count, key.Cardinality, key.Read(batch), key.Width, copies);
            copies = 0;
        }
    }

    /// <summary>Makes the result from the first totals and their groups' numbers, a rented array that it gives back.</summary>
    protected GroupedCells Finish<T>(T[] numbers, int count, int threads) where T : unmanaged, IBinaryInteger<T>
    {
        var cells = threads > 1 && count >= GroupsToFinishInParallel
            ? FinishInParallel(numbers, count)
            : new(count, Measures: Totals.Finish(count), Keys: SplitKeys(numbers.AsSpan(0, count)));
        Budget.Return(ref numbers);
        return cells;
    }

    private GroupedCells FinishInParallel<T>(T[] numbers, int count) where T : unmanaged, IBinaryInteger<T>
    {
        CodeColumn[] keys = [];
        MeasureColumn[] measures = [];
        ParallelGrouping.Fork(2, part =>
        {
            if (part == 0)
                measures = Totals.Finish(count);
            else
                keys = SplitKeys(numbers.AsSpan(0, count));
        });
        return new(count, keys, measures);
    }

    /// <summary>Splits group numbers into their keys' codes, and destroys them.</summary>
    [SkipLocalsInit]
    private CodeColumn[] SplitKeys<T>(Span<T> numbers) where T : unmanaged, IBinaryInteger<T>
    {
        var columns = new CodeColumn[Scan.Keys.Length];
        Span<int> digits = stackalloc int[ChunkGroups];
        for (var key = columns.Length - 1; key >= 0; key--)
        {
            var cardinality = Scan.Keys[key].Cardinality;
            var codes = CodeColumn.Allocate(numbers.Length, cardinality, Budget);
            if (key == 0)
                codes.Write<T>(0, numbers, T.Zero);
            for (var first = 0; key > 0 && first < numbers.Length; first += ChunkGroups)
            {
                var count = Math.Min(ChunkGroups, numbers.Length - first);
                Digits.RemoveLast(numbers.Slice(first, count), cardinality, digits);
                codes.Write<int>(first, digits[..count], 0);
            }
            columns[key] = new(codes, cardinality);
        }
        return columns;
    }
}
