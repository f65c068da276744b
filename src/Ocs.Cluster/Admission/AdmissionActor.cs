using System.Collections.Immutable;
using Akka.Actor;
using Ocs.Cluster.Pool;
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

    private readonly NodeContext _node;
    private readonly IActorRef _pool;
    private readonly HashSet<Reservation> _reservations = [];
    private readonly HashSet<Reservation> _cleared = [];
    private readonly List<CachedDimension> _dimensions = [];
    private readonly LocalViews _localViews;
    private Ledger _ledger;

    public AdmissionActor(NodeContext node, IActorRef pool)
    {
        (_node, _pool, _localViews) = (node, pool, new LocalViews(node));
        _ledger = NewLedger();

        // After a restart the accounts are empty, so the pool must be too.
        pool.Tell(new ChangePool([], [.. node.Pool.Views], ([], Dimensions.None)), ActorRefs.NoSender);

        Receive<QueryAsked>(OnAsked);
        Receive<ReserveWidest>(request => ReserveLoad(new Widening(_ledger, request.Supply).Candidates(request.Demand, MaxLoadBytes), request.QueryMs));
        Receive<ReserveFor>(request => ReserveLoad([request.View], request.QueryMs));
        Receive<ReserveRoom>(request => Reply(ReserveRoom(request.Bytes)));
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

    private void Reply(Reservation? reservation) =>
        Sender.Tell(reservation as object ?? new Refusal("no view that answers it is both affordable and worth the memory that it would take"));

    private void OnAsked(QueryAsked asked)
    {
        _ledger.Record(asked.Demand, asked.WarehouseMs, asked.Source, asked.WasStored ? RepeatWeight : 1);
        if (asked.Source is not { } source || !_ledger.Views.Contains(source))
            return;
        if (_localViews.ProposeSort(asked, source) is { } sort && sort.Bytes <= FreeBytes)
            _localViews.Sort(sort, Begin(sort.Bytes, null), Self);
        else if (_localViews.ProposeRollUp(asked, source, _ledger, MaxLoadBytes) is { } offer && Reserve(offer.Candidates) is { } reservation)
            _localViews.RollUp(offer, reservation, Self);
    }

    // While any load fits without an eviction, loads go ahead of the evidence.
    private void ReserveLoad(IEnumerable<ViewEstimate> candidates, double queryMs) =>
        Reply(Reserve(candidates, (view, victims) => FreeBytes >= MaxLoadBytes || Widening.Pays(_ledger, view, victims, queryMs)));

    private Reservation? Reserve(IEnumerable<ViewEstimate> candidates, Func<ViewEstimate, IReadOnlySet<ViewEntry>, bool>? pays = null)
    {
        foreach (var view in candidates)
        {
            if (_node.Settings.Policy.Admit(_ledger, view, view.PeakBytes - FreeBytes) is not { } victims || pays?.Invoke(view, victims) == false)
                continue;
            Evict(victims);

            // Memory that nobody wants gives a poor estimate room to be wrong.
            return Begin(Math.Max(view.PeakBytes, Math.Min(FreeBytes, Math.Min(MaxLoadBytes, 3 * view.PeakBytes + (8 << 20)))), view);
        }
        return null;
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
        var view = keep.View;
        if (!End(keep.Reservation) || !_node.Bound().Accepts(view.Lineage) || !MakeRoom(view.Bytes))
        {
            Sender.Tell(false);
            return;
        }

        // A view that the new one covers at much the same size is no use any more.
        var covered = _ledger.Views.Cast<CachedView>().Where(old => old.Cells >= 0.8 * view.Cells && Covers(view.Key, old.Key)).ToList();
        covered.ForEach(_ledger.Remove);
        _ledger.Add(view);
        _pool.Forward(new ChangePool([view], covered, null));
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
}
