using System.Runtime.CompilerServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Grouping;

/// <summary>Has a slot for every possible group, so that a group's number is its slot.</summary>
internal sealed unsafe class DenseGroups : Groups
{
    private const int MaxCopies = 8;
    private const int MaxCopiedSlots = 1024;
    private const int CellsPerCopiedSlot = 32;

    /// <summary>Keeps threads' totals a page apart. A processor fetches the lines near those in use, and would take them from its neighbour.</summary>
    private const int GapSlots = 1024;

    private readonly int _domain;

    // With few groups, neighbouring cells often share one and each addition waits for the last. So they take turns among copies.
    private readonly int _copies = MaxCopies;

    public DenseGroups(Scan scan, MemoryBudget budget, int threads) : base(scan, budget)
    {
        _domain = (int)scan.Domain;
        while (_copies > 1 && scan.Domain * _copies > Math.Min(MaxCopiedSlots, scan.ExpectedCells / CellsPerCopiedSlot))
            _copies /= 2;
        Totals.Grow(_domain * _copies + (threads > 1 ? GapSlots : 0));
    }

    public override void Absorb(Groups other)
    {
        var totals = ((DenseGroups)other).Totals;
        for (var copy = 0; copy < _copies; copy++)
            MergeCopy(totals, copy);
        totals.Release();
    }

    public override GroupedCells Finish(int threads)
    {
        for (var copy = 1; copy < _copies; copy++)
            MergeCopy(Totals, copy);
        var used = Totals.Tally.ListUsedSlots(_domain, out var count);
        if (count < _domain)
            Totals.Compact(used.AsSpan(0, count));
        return Finish(used, count, threads);
    }

    [MethodImpl(Compilation.HotLoop)]
    protected override void FindSlots(Batch batch) => Number(batch, batch.Slots, _copies);

    [MethodImpl(Compilation.HotLoop)]
    private void MergeCopy(Totals source, int copy)
    {
        for (var first = 0; first < _domain; first += Batch.Capacity)
        {
            var targets = new Span<uint>(Batch.OfThisThread.Slots, Math.Min(Batch.Capacity, _domain - first));
            for (var i = 0; i < targets.Length; i++)
                targets[i] = (uint)(first + i);
            Totals.Merge(source, copy * _domain + first, targets);
        }
    }
}
