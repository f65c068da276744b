using Ocs.Cluster.Sharing.Loads;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Planning;

/// <summary>A load in progress, here or on a peer, which any number of queries may wait for or give up on.</summary>
internal sealed class Flight(LoadOrder order)
{
    private readonly TaskCompletionSource<(double LoadMs, long StartedAt, double QueryMs)?> _planned = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _chosen = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<string?> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile Tuple<ViewEstimate, long>? _loading;
    private double _progress;
    private int _bypasses;

    public LoadOrder Order { get; } = order;

    public LoadTurn Turn { get; } = new();

    /// <summary>How long it should take, and what the query that missed would cost by itself; null if nothing is loaded.</summary>
    public Task<(double LoadMs, long StartedAt, double QueryMs)?> Planned => _planned.Task;

    /// <summary>Ends when <see cref="Loading"/> is known, or never will be.</summary>
    public Task Chosen => _chosen.Task;

    /// <summary>What this node is loading, and since when.</summary>
    public (ViewEstimate View, long StartedAt)? Loading => _loading?.ToValueTuple();

    /// <summary>Why no view was kept; null if one was.</summary>
    public Task<string?> Done => _done.Task;

    /// <summary>The view that this node kept.</summary>
    public Listing? Kept { get; set; }

    /// <summary>The route to the peer that loaded the view instead.</summary>
    public IReadOnlyList<string>? Leader { get; set; }

    public Surroundings Surroundings { get; set; } = Surroundings.None;

    /// <summary>Whether this node's load takes much longer than the query that missed.</summary>
    public bool IsLong { get; private set; }

    /// <summary>Whether it has chosen a long load, and is asking whether a peer has too.</summary>
    public bool IsClaiming { get; set; }

    /// <summary>Whether it ended because a table was locked.</summary>
    public bool MetLock { get; set; }

    /// <summary>The share of its expected rows that a stream has brought; zero for a load that shows none until it is nearly done.</summary>
    public double Progress { get => Volatile.Read(ref _progress); set => Volatile.Write(ref _progress, value); }

    /// <summary>How many queries were relayed instead of waiting for it.</summary>
    public int Bypasses => Volatile.Read(ref _bypasses);

    public void CountBypass() => Interlocked.Increment(ref _bypasses);

    public void Expect(double loadMs, long startedAt, double queryMs) => _planned.TrySetResult((loadMs, startedAt, queryMs));

    public void Begin(LoadEstimate view, long now, double queryMs)
    {
        (IsLong, _loading) = (view.IsLong(queryMs), Tuple.Create<ViewEstimate, long>(view, now));
        _chosen.TrySetResult();
        Expect(view.LoadMs, now, queryMs);
    }

    public void End(string? failure)
    {
        _planned.TrySetResult(null);
        _done.TrySetResult(failure);
        _chosen.TrySetResult();
    }
}
