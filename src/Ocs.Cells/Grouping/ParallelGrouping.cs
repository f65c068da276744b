using System.Runtime.ExceptionServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Grouping;

/// <summary>
/// Shares a scan between the caller's thread and helpers from the pool. Each claims a few blocks at a time into groups of its own,
/// so a helper that starts late, or never, delays nobody.
/// </summary>
internal static class ParallelGrouping
{
    private const int MaxBlocksPerClaim = 32;

    public static GroupedCells Run(Scan scan, int threads, MemoryBudget budget, Func<Scan, MemoryBudget, Groups> create)
    {
        var blocks = BlockIndex.BlockCount(scan.CellCount);
        var blocksPerClaim = Math.Clamp(blocks / (4 * threads), 1, MaxBlocksPerClaim);
        var partials = new Groups?[threads];
        var claimed = 0;
        ExceptionDispatchInfo? failure = null;
        Parallel.For(0, threads, new() { MaxDegreeOfParallelism = threads }, thread =>
        {
            try
            {
                for (int first; (first = Interlocked.Add(ref claimed, blocksPerClaim) - blocksPerClaim) < blocks;)
                    (partials[thread] ??= create(scan, budget)).AddBlocks(first, Math.Min(first + blocksPerClaim, blocks));
            }
            catch (Exception exception)
            {
                // Stops the others, and reaches the caller as itself and not inside an AggregateException.
                Interlocked.Exchange(ref claimed, blocks);
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        });
        failure?.Throw();
        Groups? merged = null;
        foreach (var partial in partials)
        {
            if (merged is null)
                merged = partial;
            else if (partial is not null)
                merged.Absorb(partial);
        }
        return merged!.Finish();
    }
}
