using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Pool;

namespace Ocs.Cluster.Deltas;

/// <summary>Asks for an outdated view's successor, ahead of those that nobody waits for. The reply is a <see cref="Refreshed"/>.</summary>
internal sealed record RefreshView(CachedView View);

/// <param name="View">Null if the view was retired, had been replaced already, or must wait for the warehouse.</param>
internal sealed record Refreshed(CachedView? View);

/// <summary>
/// Merges outdated views with their deltas: those that a query waits for first, then the most used. Each holds a second copy of
/// its view, so one runs at a time. A second may run for a query, which would otherwise queue behind a large view.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it holds in PostStop.")]
internal sealed class RefresherActor : ReceiveActor
{
    /// <summary>Under a steady run of commits, a view or dimension that nobody uses is copied no more often than this.</summary>
    private static readonly TimeSpan IdleInterval = TimeSpan.FromMinutes(1);

    private readonly NodeContext _node;
    private readonly ViewRefresh _refresh;
    private readonly DeltaSupply _deltas;
    private readonly IActorRef _planner;
    private readonly Dictionary<CachedView, List<IActorRef>> _waiting = [];
    private readonly CancellationTokenSource _stopping = new();
    private readonly HashSet<CachedView> _running = [];

    public RefresherActor(NodeContext node, ViewRefresh refresh, DeltaSupply deltas, IActorRef planner)
    {
        (_node, _refresh, _deltas, _planner) = (node, refresh, deltas, planner);
        Receive<Polled>(_ => OnPolled());
        Receive<RefreshView>(request =>
        {
            _waiting.TryAdd(request.View, []);
            _waiting[request.View].Add(Sender);
            StartNext();
        });
        Receive<Ended>(ended =>
        {
            _running.Remove(ended.View);
            Finish(ended.View, ended.Successor);
            StartNext();
        });
    }

    protected override void PreStart() => Context.System.EventStream.Subscribe(Self, typeof(Polled));

    protected override void PostStop()
    {
        _stopping.Cancel();
        _stopping.Dispose();
    }

    private void OnPolled()
    {
        var bound = _node.Bound();
        foreach (var cached in _node.Pool.CachedDimensions.Where(cached => cached.FollowsDeltas && _node.Time.GetElapsedTime(cached.RefreshedAt) > IdleInterval))
        {
            if (bound.Accepts(cached.Provenance) || !bound.Keeps([cached.Provenance]))
                continue;
            cached.RefreshedAt = _node.Now;
            _planner.Tell(new DimensionOrder(cached.Dimension.Root, []), ActorRefs.Nobody);
        }
        foreach (var view in bound.State.Tracked.Versions.Count == 0 ? [] : _node.Pool.Views.Where(view => view.IsOutOfDate(bound)))
        {
            if (!view.IsIdleSinceMerge || _node.Time.GetElapsedTime(view.KeptAt) > IdleInterval)
                _waiting.TryAdd(view, []);
        }
        StartNext();
    }

    private void StartNext()
    {
        var cancel = _stopping.Token;
        while (_running.Count < 2 && _waiting.Keys.Except(_running).MaxBy(view => (IsAwaited(view), view.Hits)) is { } view && (_running.Count == 0 || IsAwaited(view)))
        {
            if (_node.Pool.ViewsOf(view.Key.Star).Contains(view) && _running.Add(view))
                Task.Run(() => _refresh.RunAsync(view, cancel)).PipeTo(Self, success: successor => new Ended(view, successor), failure: _ => new Ended(view, null));
            else
                Finish(view, null);
        }
        if (_running.Count == 0)
            _deltas.Release();
    }

    private bool IsAwaited(CachedView view) => _waiting[view].Count > 0;

    private void Finish(CachedView view, CachedView? successor)
    {
        _waiting.Remove(view, out var askers);
        askers!.ForEach(asker => asker.Tell(new Refreshed(successor)));
    }

    private sealed record Ended(CachedView View, CachedView? Successor);
}
