using System.Runtime.CompilerServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Grouping;

/// <summary>The accumulators of all of a scan's measures, on one thread.</summary>
internal readonly struct Totals
{
    private readonly MeasureColumn[] _measures;

    // The tally, then one for each measure: null where the tally has the answer.
    private readonly Accumulator?[] _accumulators;

    public Totals(MeasureColumn[] measures, MemoryBudget budget)
    {
        _measures = measures;
        var passenger = Array.Find(measures, Tally.CanCarry);
        _accumulators = new Accumulator?[1 + measures.Length];
        _accumulators[0] = Tally = new(passenger, budget);
        for (var i = 0; i < measures.Length; i++)
            _accumulators[1 + i] = measures[i] == passenger || Tally.FollowsFromCount(measures[i]) ? null : Accumulator.For(measures[i], budget);
    }

    public Tally Tally { get; }

    public static int BytesPerSlot(MeasureColumn[] measures)
    {
        var bytes = Array.Exists(measures, Tally.CanCarry) ? 0 : sizeof(long);
        foreach (var measure in measures)
            bytes += Tally.FollowsFromCount(measure) ? 0 : measure.FoldsInLong ? 8 : 16;
        return bytes;
    }

    public void Grow(int slots)
    {
        foreach (var accumulator in _accumulators)
            accumulator?.Grow(slots);
    }

    [MethodImpl(Compilation.HotLoop)]
    public void Add(Batch batch)
    {
        foreach (var accumulator in _accumulators)
            accumulator?.Add(batch);
    }

    public void Merge(Totals other, int firstSlot, ReadOnlySpan<uint> targets)
    {
        for (var i = 0; i < _accumulators.Length; i++)
            _accumulators[i]?.Merge(other._accumulators[i]!, firstSlot, targets);
    }

    public void Compact(ReadOnlySpan<uint> slots)
    {
        foreach (var accumulator in _accumulators)
            accumulator?.Compact(slots);
    }

    /// <summary>Trades each accumulator for its column in turn, which keeps the peak low.</summary>
    public MeasureColumn[] Finish(int groups)
    {
        var columns = new MeasureColumn[_measures.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = _accumulators[1 + i]?.ToColumn(groups) ?? Tally.ToColumn(groups, _measures[i]);
            _accumulators[1 + i]?.Release();
        }
        Tally.Release();
        return columns;
    }

    public void Release()
    {
        foreach (var accumulator in _accumulators)
            accumulator?.Release();
    }
}
