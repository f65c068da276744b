using Ocs.Lattice.Planning;

namespace Ocs.Cluster.Planning;

/// <summary>A load in progress, which any number of queries may wait for or give up on.</summary>
internal sealed class Flight(LoadOrder order)
{
    private readonly TaskCompletionSource<(ViewEstimate View, long StartedAt, double QueryMs)?> _planned = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<string?> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private double _progress;
    private int _bypasses;

    public LoadOrder Order { get; } = order;

    /// <summary>What is being loaded, and what the query that missed would cost by itself; null if nothing is.</summary>
    public Task<(ViewEstimate View, long StartedAt, double QueryMs)?> Planned => _planned.Task;

    /// <summary>Why no view was kept; null if one was.</summary>
    public Task<string?> Done => _done.Task;

    /// <summary>Whether it ended because a table was locked.</summary>
    public bool MetLock { get; set; }

    /// <summary>The share of its expected rows that a stream has brought; zero for a load that shows none until it is nearly done.</summary>
    public double Progress { get => Volatile.Read(ref _progress); set => Volatile.Write(ref _progress, value); }

    /// <summary>How many queries were relayed instead of waiting for it.</summary>
    public int Bypasses => Volatile.Read(ref _bypasses);

    public void CountBypass() => Interlocked.Increment(ref _bypasses);

    public void Begin(ViewEstimate view, long now, double queryMs) => _planned.TrySetResult((view, now, queryMs));

    public void End(string? failure)
    {
        _planned.TrySetResult(null);
        _done.TrySetResult(failure);
    }
}
