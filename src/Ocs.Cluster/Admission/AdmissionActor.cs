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
/// Keeps the accounts of the node's memory, and is the only one to change the pool. Room is reserved before a view is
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
    private readonly HashSet<Reservation> _reservations = [];
    private readonly HashSet<Reservation> _cleared = [];
    private readonly List<CachedDimension> _dimensions = [];
    private readonly HashSet<int> _slicesSeen = [];
    private readonly LocalViews _localViews;
    private readonly Referee _referee;
    private Ledger _ledger;
    private int _undecided;

    public AdmissionActor(NodeContext node, IActorRef pool, Neighbourhood peers)
    {
        (_node, _pool, _referee, _localViews) = (node, pool, new Referee(peers), new LocalViews(node));
        _ledger = NewLedger();

        // After a restart the accounts are empty, so the pool must be too.
        pool.Tell(new ChangePool([], [.. node.Pool.Views], ([], Dimensions.None)), ActorRefs.NoSender);

        Receive<QueryAsked>(OnAsked);
        Receive<HeldElsewhere>(held => _ledger.PriceAt(held.Star, held.Views));
        Receive<ReserveWidest>(request => ReserveLoad(new Widening(_ledger, request.Supply).Candidates(request.Demand, MaxLoadBytes), request.QueryMs, Sender));
        Receive<ReserveFor>(request => ReserveLoad([request.View], request.QueryMs, Sender));
        Receive<ReserveRoom>(request => Reply(Sender, ReserveRoom(request.Bytes)));
        Receive<QueryShared>(OnShared);
        Receive<Decided>(OnDecided);
        Receive<KeepView>(OnKeepView);
        Receive<KeepDimension>(OnKeepDimension);
        Receive<Release>(release => End(release.Reservation));
        Receive<RetireOutdated>(_ => OnRetire());
        Receive<ClearCache>(_ => OnClear());
        Receive<GetMemory>(_ => Sender.Tell(new MemoryUse(_ledger.Bytes, DimensionBytes, _node.ReservedBytes)));
        Receive<GetBenefits>(_ => Sender.Tell(_ledger.Benefits(ImmutableHashSet<ViewEntry>.Empty)));
    }

    private long FreeBytes => _node.Settings.PoolBytes - _ledger.Bytes - DimensionBytes - _node.ReservedBytes;

    private long DimensionBytes => _dimensions.Sum(cached => cached.Dimension.Bytes);

    private long MaxLoadBytes => LoadBytesFor(_node.Settings);

    /// <summary>The most that one load may hold. Any more, and making room for it would empty the pool.</summary>
    public static long LoadBytesFor(NodeSettings settings) => settings.PoolBytes / 2;

    public static long DimensionBytesFor(NodeSettings settings) => settings.PoolBytes / 3;

    // A remembered query takes some 8 kB.
    private Ledger NewLedger() => new((int)Math.Clamp(_node.Settings.SideCacheBytes / 8192, 256, 4096), _node.Settings.HalfLifeQueries);

    private static void Reply(IActorRef asker, Reservation? reservation) =>
        asker.Tell(reservation as object ?? new Refusal("no view that answers it is both affordable and worth the memory that it would take"));

    private void OnAsked(QueryAsked asked)
    {
        _ledger.Record(asked.Demand, asked.WarehouseMs, asked.Source, asked.WasStored ? RepeatWeight : 1);
        if (asked.Source is not { } source || !_ledger.Views.Contains(source))
            return;
        if (_localViews.ProposeSort(asked, source) is { } sort && sort.Bytes <= FreeBytes)
        {
            _localViews.Sort(sort, Begin(sort.Bytes, null), Self);
        }
        else if (_undecided == 0 && _localViews.ProposeRollUp(asked, source, _ledger, MaxLoadBytes) is { } offer)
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
        _ledger.RecordShared(shared.Demand, shared.WarehouseMs, shared.PeerMs, shared.IsSliced);
        if (shared.Result is not { } result || result.Bytes > MaxLoadBytes || IsNewSlice(result.Key.Slice) || _undecided > 0 || _ledger.Views.Any(view => view.Key == result.Key))
            return;
        Decide(new Application([new ViewEstimate(result.Key, result.Cells, result.Bytes, result.LoadMs, result.Bytes)], null, reservation =>
        {
            if (reservation is null || Keep(reservation, result) is not { } change)
                return;
            _node.Counters.Add(Counter.PeerResultsKept);
            _pool.Tell(change, ActorRefs.NoSender);
            if (_ledger.Views.Where(view => ((CachedView)view).IsFromPeer).ToList() is { Count: > MaxPeerResults } results)
                Evict(results.OrderBy(_ledger.LastUseOf).Take(MaxPeerResults / 8).ToHashSet());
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
        candidates, (view, victims) => FreeBytes >= MaxLoadBytes || Widening.Pays(_ledger, view, victims, queryMs), reservation => Reply(asker, reservation)));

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
        _referee.AskAsync(_ledger, candidates, FreeBytes)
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
            Evict(victims);

            // Memory that nobody wants gives a poor estimate room to be wrong.
            return Begin(Math.Max(view.PeakBytes, Math.Min(FreeBytes, Math.Min(MaxLoadBytes, 3 * view.PeakBytes + (8 << 20)))), view);
        }
        return null;
    }

    /// <summary>Null if the view is refused. A verdict that no longer makes room, because the directory was behind, gives way to the node's own policy.</summary>
    private IReadOnlySet<ViewEntry>? VictimsFor(ViewEstimate view, Verdict? verdict)
    {
        if (verdict is { Victims: null })
            return null;
        var named = verdict is { Victims: { } ids } ? _ledger.Views.Where(cached => ids.Contains(((CachedView)cached).Id)).ToHashSet() : null;
        return named?.Sum(victim => victim.Bytes) >= view.PeakBytes - FreeBytes ? named : _node.Settings.Policy.Admit(_ledger, view, view.PeakBytes - FreeBytes);
    }

    private Reservation? ReserveRoom(long bytes)
    {
        bytes = Math.Min(bytes, FreeBytes + _ledger.Bytes);
        if (bytes <= 0)
            return null;
        Evict(_node.Settings.Policy.ChooseVictims(_ledger, bytes - FreeBytes)!);
        return Begin(bytes, null);
    }

    private Reservation Begin(long bytes, ViewEstimate? view)
    {
        var reservation = new Reservation(bytes, view);
        _reservations.Add(reservation);
        _node.ReservedBytes = _reservations.Sum(held => held.Bytes);
        return reservation;
    }

    /// <summary>False if what the room was for is no longer wanted.</summary>
    private bool End(Reservation reservation)
    {
        var wasHeld = _reservations.Remove(reservation);
        _node.ReservedBytes = _reservations.Sum(held => held.Bytes);
        _localViews.Ended(reservation);
        return !_cleared.Remove(reservation) && wasHeld;
    }

    private bool MakeRoom(long bytes)
    {
        if (_node.Settings.Policy.ChooseVictims(_ledger, bytes - FreeBytes) is not { } victims)
            return false;
        Evict(victims);
        return true;
    }

    private void OnKeepView(KeepView keep)
    {
        if (Keep(keep.Reservation, keep.View) is { } change)
            _pool.Forward(change);
        else
            Sender.Tell(false);
    }

    private ChangePool? Keep(Reservation reservation, CachedView view)
    {
        if (!End(reservation) || !_node.Bound().Accepts(view.Lineage) || !MakeRoom(view.Bytes))
            return null;

        // A view that the new one covers at much the same size is no use any more.
        var covered = _ledger.Views.Cast<CachedView>().Where(old => old.Cells >= 0.8 * view.Cells && Covers(view.Key, old.Key)).ToList();
        covered.ForEach(_ledger.Remove);
        _ledger.Add(view);
        return new ChangePool([view], covered, null);
    }

    private bool Covers(ViewKey view, ViewKey other) => other.AsDemand().IsAnsweredBy(view, _ledger.Hierarchies) && other.Slice.Equals(view.Slice);

    private void OnKeepDimension(KeepDimension keep)
    {
        var added = keep.Dimension;
        if (!End(keep.Reservation) || added.Dimension.Bytes > DimensionBytesFor(_node.Settings))
        {
            Sender.Tell(false);
            return;
        }
        _dimensions.RemoveAll(old => old.Dimension.Root.Equals(added.Dimension.Root));
        while (DimensionBytes + added.Dimension.Bytes > DimensionBytesFor(_node.Settings))
            _dimensions.Remove(_dimensions.MinBy(old => old.LastUsed)!);
        _dimensions.Add(added);
        MakeRoom(0);
        _pool.Forward(new ChangePool([], [], IndexDimensions()));
    }

    private (IReadOnlyList<CachedDimension>, Dimensions) IndexDimensions()
    {
        var index = new Dimensions(_dimensions.Select(cached => cached.Dimension));
        _ledger.Learn(index.Hierarchies);
        return ([.. _dimensions], index);
    }

    private void OnRetire()
    {
        var bound = _node.Bound();
        var outdated = _ledger.Views.Cast<CachedView>().Where(view => !bound.Accepts(view.Lineage)).ToList();
        outdated.ForEach(_ledger.Remove);
        var dimensions = _dimensions.RemoveAll(cached => !bound.Accepts(cached.Provenance));
        _node.Counters.Add(Counter.Retirements, outdated.Count);
        if (outdated.Count + dimensions > 0)
            _pool.Tell(new ChangePool([], outdated, dimensions > 0 ? IndexDimensions() : null), ActorRefs.NoSender);
    }

    private void OnClear()
    {
        var views = _ledger.Views.Cast<CachedView>().ToList();
        _ledger = NewLedger();
        _dimensions.Clear();
        _cleared.UnionWith(_reservations);
        _pool.Forward(new ChangePool([], views, IndexDimensions()));
    }

    private void Evict(IReadOnlySet<ViewEntry> victims)
    {
        if (victims.Count == 0)
            return;
        foreach (var victim in victims)
            _ledger.Remove(victim);
        _node.Counters.Add(Counter.Evictions, victims.Count);
        _pool.Tell(new ChangePool([], [.. victims.Cast<CachedView>()], null), ActorRefs.NoSender);
    }

    /// <summary>Asks for room for the first of some views that is worth it.</summary>
    /// <param name="Pays">A further test, given the victims.</param>
    private sealed record Application(IEnumerable<ViewEstimate> Candidates, Func<ViewEstimate, IReadOnlySet<ViewEntry>, bool>? Pays, Action<Reservation?> Then);

    private sealed record Decided(Application Application, List<ViewEstimate> Candidates, Verdict[]? Verdicts);
}
