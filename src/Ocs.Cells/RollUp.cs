using Ocs.Cells.Grouping;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells;

internal enum GroupingMethod
{
    Dense,
    Hashed,
    Compact,
}

/// <summary>Lets tests reach every path with small inputs.</summary>
/// <param name="Method">Used where it can hold the plan's groups. Null leaves the choice to the kernel.</param>
internal readonly record struct RollUpOptions(VectorPath Path, int CellsPerThread = 1 << 17, GroupingMethod? Method = null);

/// <summary>Filters cells, maps their codes to parents and merges those that then agree.</summary>
public static class RollUp
{
    /// <summary>Clearing and reading this many bytes of dense slots costs about as much as hashing one cell.</summary>
    private const int DenseBytesPerCell = 32;

    private const int AlwaysDenseBytes = 2048;
    private const int MaxDenseSlots = 1 << 26;

    /// <summary>
    /// Gives one attribute for each key, one measure for each listed measure, and one cell for each group that is not empty, in any order.
    /// </summary>
    /// <param name="threads">The most to use, counting the caller's. Small inputs use the caller's alone.</param>
    /// <exception cref="CellBudgetException">Scratch space and result would pass <paramref name="maxBytes"/>, however they were arranged.</exception>
    /// <exception cref="OverflowException">A running sum passed 128 bits.</exception>
    public static CellSet Run(CellSet cells, RollUpPlan plan, int threads, long maxBytes) => Run(cells, plan, threads, maxBytes, new(VectorPaths.Best));

    internal static CellSet Run(CellSet cells, RollUpPlan plan, int threads, long maxBytes, RollUpOptions options)
    {
        var budget = new MemoryBudget(maxBytes);
        if (Scan.Prepare(cells, plan, options.Path, budget) is not { } scan)
            return Empty(cells, plan);
        var grouped = Group(scan, Math.Max(1, Math.Min(threads, cells.Count / options.CellsPerThread)), options.Method, budget);
        var measures = new MeasureColumn[plan.Measures.Count];
        for (var i = 0; i < measures.Length; i++)
            measures[i] = grouped.Measures[Array.IndexOf(scan.Measures, cells.Measures[plan.Measures[i]])];
        return new(grouped.Count, grouped.Keys, measures);
    }

    private static GroupedCells Group(Scan scan, int threads, GroupingMethod? forced, MemoryBudget budget)
    {
        var freeBytes = budget.FreeBytes;
        var denseBytes = (double)scan.Domain * Totals.BytesPerSlot(scan.Measures);
        // How many sets of dense slots pay for themselves, and how many fit with room to spare for the result.
        var worthwhile = forced == GroupingMethod.Dense ? threads : (scan.ExpectedCells * DenseBytesPerCell + AlwaysDenseBytes) / denseBytes;
        var denseThreads = (int)Math.Min(threads, Math.Min(worthwhile, freeBytes / denseBytes - 0.5));
        try
        {
            if (forced is null or GroupingMethod.Dense && denseThreads > 0 && scan.Domain <= MaxDenseSlots)
                return Group(scan, denseThreads, () => new DenseGroups(scan, budget, denseThreads));
            if (forced != GroupingMethod.Compact && HashedGroups.CanNumber(scan))
                return Group(scan, threads, () => new HashedGroups(scan, budget));
        }
        catch (CellBudgetException)
        {
            // The number of groups is not known beforehand. What was held is garbage now, and narrow totals may still fit.
        }
        return CompactGrouping.Run(scan, freeBytes);
    }

    private static GroupedCells Group(Scan scan, int threads, Func<Groups> create)
    {
        if (threads > 1)
            return ParallelGrouping.Run(scan, threads, create);
        var groups = create();
        groups.AddBlocks(0, BlockIndex.BlockCount(scan.CellCount));
        return groups.Finish(threads);
    }

    private static CellSet Empty(CellSet cells, RollUpPlan plan) => new(
        0,
        [.. plan.Keys.Select(key => CodeColumn.From([], key.Cardinality))],
        [.. plan.Measures.Select(measure => MeasureColumn.Encode<long>(cells.Measures[measure].Fold, [], MemoryBudget.Unlimited))]);
}
