using Akka.Actor;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Sharing.Directories;

/// <summary>The reply, true, comes once the directory knows the pool as it is now, or has failed to answer.</summary>
internal sealed record ReportNow;

/// <summary>Keeps the coordinator's directory told of this node's views and links. Under autonomous control it is silent.</summary>
internal sealed class ReporterActor : ReceiveActor, IWithTimers
{
    /// <summary>Small views come and go with queries, so they are reported in batches. A load is reported at once.</summary>
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private static readonly TimeSpan LinkInterval = TimeSpan.FromSeconds(3);

    private readonly NodeContext _node;
    private readonly Neighbourhood _peers;

    // Ids, since a snapshot of the pool would keep evicted views alive.
    private (HashSet<long> Views, long Number, long Term, long At)? _filed;
    private List<IActorRef> _waiting = [];
    private bool _isSending;

    public ReporterActor(NodeContext node, Neighbourhood peers)
    {
        (_node, _peers) = (node, peers);
        Receive<Tick>(_ => Send());
        Receive<ReportNow>(_ =>
        {
            _waiting.Add(Sender);
            Send();
        });
        Receive<Sent>(OnSent);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        if (_peers.Settings.Network is not null)
            Timers.StartPeriodicTimer(nameof(Tick), new Tick(), Interval);
    }

    private void Send()
    {
        if (_isSending)
            return;
        var (views, term, waiting) = (_node.IsCutOff ? [] : _node.Pool.Views, _peers.Control.State.Standing.Term, _waiting);
        (_waiting, _filed) = ([], _filed?.Term == term ? _filed : null);
        var (before, ids) = (_filed?.Views ?? [], views.Select(view => view.Id).ToHashSet());
        var isFiled = _filed is { } filed && before.SetEquals(ids) && _node.Time.GetElapsedTime(filed.At) < LinkInterval;
        if (_peers.Mode == ControlMode.Autonomous || (isFiled && waiting.Count == 0))
        {
            waiting.ForEach(asker => asker.Tell(true));
            return;
        }
        var report = new ReportViews(
            (_filed?.Number ?? 0) + 1,
            [.. views.Where(view => !before.Contains(view.Id)).Select(view => SentListing.Of(view.Listing))],
            [.. before.Except(ids)],
            [.. _peers.Network.Members.Peers.Select(peer => new MeasuredLink(peer.Name, peer.Link.RoundTripMs, peer.Link.MsPerByte))]);
        _isSending = true;
        _peers.Control.TryAskDirectoryAsync<Filed>(report, CancellationToken.None)
            .PipeTo(Self, success: reply => new Sent(reply, ids, report.Number, term, waiting), failure: _ => new Sent(null, ids, report.Number, term, waiting));
    }

    private void OnSent(Sent sent)
    {
        (_isSending, _filed) = (false, sent.Reply is { IsInOrder: true } ? (sent.Views, sent.Number, sent.Term, _node.Now) : null);
        if (sent.Reply is { IsInOrder: false })
            _waiting.AddRange(sent.Waiting);
        else
            sent.Waiting.ForEach(asker => asker.Tell(true));
        if (_waiting.Count > 0)
            Send();
    }

    private sealed record Tick;

    private sealed record Sent(Filed? Reply, HashSet<long> Views, long Number, long Term, List<IActorRef> Waiting);
}
