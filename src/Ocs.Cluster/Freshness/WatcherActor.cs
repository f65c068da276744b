using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Freshness;

/// <summary>Asks for a poll that starts after this message. The reply is the new <see cref="WarehouseState"/>, or a failure.</summary>
internal sealed record Poll
{
    /// <summary>A role, and the names that it queries, to watch from now on.</summary>
    public (uint Role, IReadOnlyList<string> Names)? Watch { get; init; }

    /// <summary>Tables that the sender has written to.</summary>
    public IReadOnlyList<uint> Written { get; init; } = [];

    public bool TrustsNoStatistics { get; init; }
}

/// <summary>Published after each poll. It is the paper's broadcast that views are out of date, which each node makes for itself.</summary>
internal sealed record Polled;

/// <summary>Polls the warehouse, on a timer and on request, and publishes what it finds. Requests that overlap share a poll.</summary>
internal sealed class WatcherActor : ReceiveActor, IWithTimers
{
    /// <summary>Past this many pairs of role and table the list starts again, and the queries that still run refill it.</summary>
    private const int MaxReaders = 10_000;

    private static readonly TimeSpan PollTimeout = TimeSpan.FromSeconds(10);

    private readonly NodeContext _node;
    private readonly IActorRef _admission;
    private Watchlist _watchlist;
    private List<Request> _waiting = [];
    private List<Request>? _inFlight;
    private bool _isFailing;

    public WatcherActor(NodeContext node, IActorRef admission)
    {
        (_node, _admission, _watchlist) = (node, admission, node.State.Catalog.Watchlist);
        Receive<Tick>(_ => StartPoll());
        Receive<Poll>(OnPoll);
        Receive<WarehouseState>(OnPolled);
        Receive<Status.Failure>(OnFailed);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), _node.Settings.PollInterval);

    private void OnPoll(Poll poll)
    {
        if (poll.Watch is var (role, names))
            _watchlist = (_watchlist.Readers.Count < MaxReaders ? _watchlist : Watchlist.Empty).With(role, names);
        _waiting.Add(new Request(Sender, poll, _node.Now));
        StartPoll();
    }

    private void StartPoll()
    {
        if (_inFlight is not null)
            return;
        (_inFlight, _waiting) = (_waiting, []);
        PollAsync(_node, _watchlist).PipeTo(Self);
    }

    private static async Task<WarehouseState> PollAsync(NodeContext node, Watchlist watchlist)
    {
        using var deadline = new CancellationTokenSource(PollTimeout);
        return await Task.Run(() => node.Warehouse.PollAsync(node.State, watchlist, deadline.Token));
    }

    private void OnPolled(WarehouseState state)
    {
        var (before, changes) = (_node.State, _node.Changes);
        foreach (var table in before.Catalog.Tables.Where(table => !Provenance.After(before, 0, [table]).IsUnchanged(state, null)))
            changes = changes.AfterChange(table.Oid, state.PolledAt);
        ReportTracking(before.Tracked, state);

        // These take effect with the poll that follows them, which spares the views that no commit has followed.
        foreach (var (_, poll, at) in _inFlight!)
        {
            changes = changes with
            {
                RefreshedAt = poll.TrustsNoStatistics ? at : changes.RefreshedAt,
                WrittenAt = changes.WrittenAt.SetItems(poll.Written.Select(table => KeyValuePair.Create(table, at))),
            };
        }
        if (state.Catalog.Generation != before.Catalog.Generation)
        {
            changes = changes with
            {
                WrittenAt = changes.WrittenAt.RemoveRange(changes.WrittenAt.Keys.Where(table => state.Catalog.TableOf(table) is null)),
                Seen = changes.Seen.RemoveRange(changes.Seen.Keys.Where(table => state.Catalog.TableOf(table) is null)),
            };
        }
        if (state.Catalog.Definitions != before.Catalog.Definitions)
            _node.Semantics.Clear();
        (_node.State, _node.Changes) = (state, changes);
        _admission.Tell(new RetireOutdated());
        Context.System.EventStream.Publish(new Polled());
        if (_isFailing)
            _node.Logger.PollRecovered();
        Finish(state, isFailing: false);
    }

    private void ReportTracking(TrackedTables before, WarehouseState state)
    {
        foreach (var table in ReferenceEquals(before, state.Tracked) ? [] : state.Catalog.Tables)
        {
            if (before.Of(table.Oid) is null && state.Tracked.Of(table.Oid) is not null)
                _node.Logger.IsTracked(table);
            else if (state.Tracked.Faults.TryGetValue(table.Oid, out var fault) && fault != before.Faults.GetValueOrDefault(table.Oid))
                _node.Logger.IsUntracked(table, fault);
        }
    }

    private void OnFailed(Status.Failure failure)
    {
        if (!_isFailing)
            _node.Logger.PollFailed(failure.Cause.Message);
        Finish(failure, isFailing: true);
    }

    private void Finish(object reply, bool isFailing)
    {
        _inFlight!.ForEach(request => request.Sender.Tell(reply));
        (_inFlight, _isFailing) = (null, isFailing);
        if (_waiting.Count > 0)
            StartPoll();
    }

    private sealed record Tick;

    private sealed record Request(IActorRef Sender, Poll Poll, long At);
}
