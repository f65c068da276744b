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

    public static GroupedCells Run(Scan scan, int threads, Func<Groups> create)
    {
        var blocks = BlockIndex.BlockCount(scan.CellCount);
        var blocksPerClaim = Math.Clamp(blocks / (4 * threads), 1, MaxBlocksPerClaim);
        var partials = new Groups?[threads];
        var claimed = 0;
        Fork(threads, thread =>
        {
            try
            {
                for (int first; (first = Interlocked.Add(ref claimed, blocksPerClaim) - blocksPerClaim) < blocks;)
                    (partials[thread] ??= create()).AddBlocks(first, Math.Min(first + blocksPerClaim, blocks));
            }
            finally
            {
                // After a failure, this stops the others.
                Interlocked.Exchange(ref claimed, blocks);
            }
        });
        Groups? merged = null;
        foreach (var partial in partials)
        {
            if (merged is null)
                merged = partial;
            else if (partial is not null)
                merged.Absorb(partial);
        }
        return merged!.Finish(threads);
    }

    /// <summary>The caller does any part that no helper has begun. A failure reaches it as itself, not inside an AggregateException.</summary>
    public static void Fork(int parts, Action<int> work)
    {
        try
        {
            Parallel.For(0, parts, new() { MaxDegreeOfParallelism = parts }, work);
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }
}
