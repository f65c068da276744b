using System.Collections.Immutable;
using Akka.Actor;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Admission;

/// <summary>
/// Decides what the node's memory is spent on, and is the only one to change the pool. Room is reserved before a view is
/// made, so the admission test runs on an estimate and a view that would be refused is never loaded.
/// </summary>
internal sealed class AdmissionActor : ReceiveActor
{
    /// <summary>A query that a stored result answered needed no view, and says little about which to keep.</summary>
    private const double RepeatWeight = 0.1;

    /// <summary>Results are tiny, so bytes alone would let in so many that looking through them slowed every hit.</summary>
    private const int MaxPeerResults = 64;

    private const int MaxSlicesSeen = 4096;

    private readonly NodeContext _node;
    private readonly IActorRef _pool;
    private readonly Accounts _accounts;
    private readonly HashSet<int> _slicesSeen = [];
    private readonly LocalViews _localViews;
    private readonly Referee _referee;
    private int _undecided;

    public AdmissionActor(NodeContext node, IActorRef pool, Neighbourhood peers)
    {
        (_node, _pool, _referee, _localViews) = (node, pool, new Referee(peers), new LocalViews(node));
        _accounts = new Accounts(node, change => pool.Tell(change, ActorRefs.NoSender));

        // After a restart the accounts are empty, so the pool must be too.
        pool.Tell(new ChangePool([], [.. node.Pool.Views], ([], Dimensions.None)), ActorRefs.NoSender);

        Receive<QueryAsked>(OnAsked);
        Receive<HeldElsewhere>(held => Ledger.PriceAt(held.Star, held.Views));
        Receive<ReserveWidest>(request => ReserveLoad(new Widening(Ledger, request.Supply).Candidates(request.Demand, MaxLoadBytes), request.QueryMs, Sender));
        Receive<ReserveFor>(request => ReserveLoad([request.View], request.QueryMs, Sender));
        Receive<ReserveRoom>(request => Reply(Sender, _accounts.ReserveRoom(request.Bytes)));
        Receive<QueryShared>(OnShared);
        Receive<Decided>(OnDecided);
        Receive<KeepView>(keep => Publish(End(keep.Reservation) ? _accounts.Keep(keep.View) : null));
        Receive<ReplaceView>(replace => Publish(_accounts.Replace(replace.View, replace.Successor)));
        Receive<OfferDelta>(offer => OnDelta(offer.Delta));
        Receive<KeepDimension>(keep => Publish(End(keep.Reservation) ? _accounts.Keep(keep.Dimension) : null));
        Receive<Release>(release => End(release.Reservation));
        Receive<RetireOutdated>(_ => OnRetire());
        Receive<RetireStar>(retire => Publish(_accounts.Retire(retire.Star)));
        Receive<ClearCache>(_ => Publish(_accounts.Clear()));
        Receive<GetMemory>(_ => Sender.Tell(new MemoryUse(Ledger.Bytes, _accounts.DimensionBytes, _node.ReservedBytes)));
        Receive<GetBenefits>(_ => Sender.Tell(Ledger.Benefits(ImmutableHashSet<ViewEntry>.Empty)));
    }

    private Ledger Ledger => _accounts.Ledger;

    private long FreeBytes => _accounts.FreeBytes;

    private long MaxLoadBytes => Accounts.LoadBytesFor(_node.Settings);

    private static void Reply(IActorRef asker, Reservation? reservation) =>
        asker.Tell(reservation as object ?? new Refusal("no view that answers it is both affordable and worth the memory that it would take"));

    private void OnAsked(QueryAsked asked)
    {
        Ledger.Record(asked.Demand, asked.WarehouseMs, asked.Source, asked.WasStored ? RepeatWeight : 1);
        if (asked.Source is not { } source || !Ledger.Views.Contains(source))
            return;
        if (_localViews.ProposeSort(asked, source) is { } sort && sort.Bytes <= FreeBytes)
        {
            _localViews.Sort(sort, _accounts.Begin(sort.Bytes, null), Self);
        }
        else if (_undecided == 0 && _localViews.ProposeRollUp(asked, source, Ledger, MaxLoadBytes) is { } offer)
        {
            Decide(new Application(offer.Candidates, null, reservation =>
            {
                if (reservation is not null)
                    _localViews.RollUp(offer, reservation, Self);
            }));
        }
    }

    private void OnShared(QueryShared shared)
    {
        Ledger.RecordShared(shared.Demand, shared.WarehouseMs, shared.PeerMs, shared.IsSliced);
        if (shared.Result is { } result && !IsNewSlice(result.Key.Slice) && _undecided == 0)
            Offer(result);
    }

    private void OnDelta(CachedView delta)
    {
        Ledger.Record(delta.Key.AsDemand(), delta.LoadMs, null);
        Offer(delta);
    }

    /// <summary>For a peer's result or a delta, which is made already.</summary>
    private void Offer(CachedView result)
    {
        if (result.Bytes > MaxLoadBytes || Ledger.Views.Any(view => view.Key == result.Key))
            return;
        Decide(new Application([new ViewEstimate(result.Key, result.Cells, result.Bytes, result.LoadMs, result.Bytes)], null, reservation =>
        {
            if (reservation is null || !End(reservation) || _accounts.Keep(result) is not { } change)
                return;
            _node.Counters.Add(Counter.PeerResultsKept, result.IsFromPeer ? 1 : 0);
            _pool.Tell(change, ActorRefs.NoSender);
            if (Ledger.Views.Where(view => view is CachedView { IsFromPeer: true } or CachedView { IsDelta: true }).ToList() is { Count: > MaxPeerResults } results)
                _accounts.Evict(results.OrderBy(Ledger.LastUseOf).Take(MaxPeerResults / 8).ToHashSet());
        }));
    }

    /// <summary>Most constants never come again, and keeping a view costs a walk through the ledger. So a slice must come twice.</summary>
    private bool IsNewSlice(TermSet slice)
    {
        if (_slicesSeen.Count >= MaxSlicesSeen)
            _slicesSeen.Clear();
        return slice.Count > 0 && _slicesSeen.Add(slice.GetHashCode());
    }

    // While any load fits without an eviction, loads go ahead of the evidence.
    private void ReserveLoad(IEnumerable<ViewEstimate> candidates, double queryMs, IActorRef asker) => Decide(new Application(
        candidates, (view, victims) => FreeBytes >= MaxLoadBytes || Widening.Pays(Ledger, view, victims, queryMs), reservation => Reply(asker, reservation)));

    private void Decide(Application application)
    {
        // A view that evicts nothing is admitted under any policy, so the coordinator hears only of those before the first such.
        var candidates = new List<ViewEstimate>();
        foreach (var view in _referee.IsInCharge ? application.Candidates : [])
        {
            candidates.Add(view);
            if (view.PeakBytes <= FreeBytes && application.Pays?.Invoke(view, ImmutableHashSet<ViewEntry>.Empty) != false)
                break;
        }
        if (candidates.TrueForAll(view => view.PeakBytes <= FreeBytes))
        {
            application.Then(Reserve(candidates.Count > 0 ? candidates : application.Candidates, application, null));
            return;
        }
        _undecided++;
        _referee.AskAsync(Ledger, candidates, FreeBytes)
            .PipeTo(Self, success: verdicts => new Decided(application, candidates, verdicts), failure: _ => new Decided(application, candidates, null));
    }

    private void OnDecided(Decided decided)
    {
        _undecided--;
        _node.Counters.Add(Counter.CentralAdmissions, decided.Verdicts is null ? 0 : 1);
        decided.Application.Then(Reserve(decided.Candidates, decided.Application, decided.Verdicts));
    }

    private Reservation? Reserve(IEnumerable<ViewEstimate> candidates, Application application, Verdict[]? verdicts)
    {
        foreach (var (i, view) in candidates.Index())
        {
            if (VictimsFor(view, verdicts?[i]) is not { } victims || application.Pays?.Invoke(view, victims) == false)
                continue;
            _accounts.Evict(victims);

            // Memory that nobody wants gives a poor estimate room to be wrong.
            return _accounts.Begin(Math.Max(view.PeakBytes, Math.Min(FreeBytes, Math.Min(MaxLoadBytes, 3 * view.PeakBytes + (8 << 20)))), view);
        }
        return null;
    }

    /// <summary>Null if the view is refused. A verdict that no longer makes room, because the directory was behind, gives way to the node's own policy.</summary>
    private IReadOnlySet<ViewEntry>? VictimsFor(ViewEstimate view, Verdict? verdict)
    {
        if (verdict is { Victims: null })
            return null;
        var named = verdict is { Victims: { } ids } ? Ledger.Views.Where(cached => ids.Contains(((CachedView)cached).Id)).ToHashSet() : null;
        return named?.Sum(victim => victim.Bytes) >= view.PeakBytes - FreeBytes ? named : _node.Settings.Policy.Admit(Ledger, view, view.PeakBytes - FreeBytes);
    }

    private bool End(Reservation reservation)
    {
        _localViews.Ended(reservation);
        return _accounts.End(reservation);
    }

    /// <summary>The pool replies once it has published the change. With none, the reply is false.</summary>
    private void Publish(ChangePool? change)
    {
        if (change is null)
            Sender.Tell(false);
        else
            _pool.Forward(change);
    }

    private void OnRetire()
    {
        if (_accounts.RetireOutdated() is { } change)
            _pool.Tell(change, ActorRefs.NoSender);
    }

    /// <summary>Asks for room for the first of some views that is worth it.</summary>
    /// <param name="Pays">A further test, given the victims.</param>
    private sealed record Application(IEnumerable<ViewEstimate> Candidates, Func<ViewEstimate, IReadOnlySet<ViewEntry>, bool>? Pays, Action<Reservation?> Then);

    private sealed record Decided(Application Application, List<ViewEstimate> Candidates, Verdict[]? Verdicts);
}
