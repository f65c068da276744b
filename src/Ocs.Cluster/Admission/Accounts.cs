using Ocs.Cluster.Pool;
using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Admission;

/// <summary>
/// What a node's memory holds: views, dimensions, and room for views that are being made. The <see cref="AdmissionActor"/> owns it,
/// and passes the changes that it returns on to the pool.
/// </summary>
/// <param name="evict">Takes views out of the pool, ahead of the change that they made room for.</param>
internal sealed class Accounts(NodeContext node, Action<ChangePool> evict)
{
    private readonly HashSet<Reservation> _reservations = [];
    private readonly HashSet<Reservation> _cleared = [];
    private readonly List<CachedDimension> _dimensions = [];

    public Ledger Ledger { get; private set; } = NewLedger(node.Settings);

    public long FreeBytes => node.Settings.PoolBytes - Ledger.Bytes - DimensionBytes - node.ReservedBytes;

    public long DimensionBytes => _dimensions.Sum(cached => cached.Dimension.Bytes);

    private IEnumerable<CachedView> Views => Ledger.Views.Cast<CachedView>();

    /// <summary>The most that one load may hold. Any more, and making room for it would empty the pool.</summary>
    public static long LoadBytesFor(NodeSettings settings) => settings.PoolBytes / 2;

    public static long DimensionBytesFor(NodeSettings settings) => settings.PoolBytes / 3;

    /// <summary>As much of <paramref name="bytes"/> as evictions can give.</summary>
    public Reservation? ReserveRoom(long bytes)
    {
        bytes = Math.Min(bytes, FreeBytes + Ledger.Bytes);
        return bytes > 0 && MakeRoom(bytes) ? Begin(bytes, null) : null;
    }

    public Reservation Begin(long bytes, ViewEstimate? view)
    {
        var reservation = new Reservation(bytes, view);
        _reservations.Add(reservation);
        node.ReservedBytes = _reservations.Sum(held => held.Bytes);
        return reservation;
    }

    /// <summary>False if what the room was for is no longer wanted.</summary>
    public bool End(Reservation reservation)
    {
        var wasHeld = _reservations.Remove(reservation);
        node.ReservedBytes = _reservations.Sum(held => held.Bytes);
        return !_cleared.Remove(reservation) && wasHeld;
    }

    /// <summary>Null if it is not kept.</summary>
    public ChangePool? Keep(CachedView view)
    {
        if (!Retention.MayAdmit(view, node.Bound()) || !MakeRoom(view.Bytes))
            return null;

        // A view that the new one covers at much the same size is no use any more.
        var covered = Views.Where(old => old.Cells >= 0.8 * view.Cells && Covers(view.Key, old.Key)).ToList();
        covered.ForEach(Ledger.Remove);
        Ledger.Add(view);
        view.KeptAt = node.Now;
        return new ChangePool([view], covered, null);
    }

    /// <summary>Null if it is not kept.</summary>
    public ChangePool? Keep(CachedDimension added)
    {
        if (added.Dimension.Bytes > DimensionBytesFor(node.Settings))
            return null;
        _dimensions.RemoveAll(old => old.Dimension.Root.Equals(added.Dimension.Root));
        while (DimensionBytes + added.Dimension.Bytes > DimensionBytesFor(node.Settings))
            _dimensions.Remove(_dimensions.MinBy(old => old.LastUsed)!);
        _dimensions.Add(added);
        MakeRoom(0);
        return new ChangePool([], [], IndexDimensions());
    }

    /// <summary>A merged view may have grown, so it passes admission again.</summary>
    public ChangePool Replace(CachedView old, CachedView? next)
    {
        double? frequency = Ledger.Views.Contains(old) ? Ledger.FrequencyOf(old) : null;
        Ledger.Remove(old);
        if (frequency is not null && next is not null && node.Settings.Policy.Admit(Ledger, next, next.Bytes - FreeBytes) is { } victims)
        {
            Evict(victims);
            Ledger.Add(next, frequency.Value);
            next.KeptAt = node.Now;
            return new ChangePool([next], [old], null);
        }
        node.Counters.Add(next is null ? Counter.Retirements : Counter.Evictions, frequency is null ? 0 : 1);
        return new ChangePool([], [old], null);
    }

    /// <summary>Null if nothing is outdated beyond repair.</summary>
    public ChangePool? RetireOutdated()
    {
        var (bound, periodStart) = (node.Bound(), node.Before(node.Now, node.Settings.UpdatePeriod));
        var outdated = Retire(view => !Retention.Keeps(view, bound, periodStart));
        var dimensions = _dimensions.RemoveAll(cached => !Retention.Keeps(cached, bound, periodStart));
        return outdated.Count + dimensions == 0 ? null : new ChangePool([], outdated, dimensions > 0 ? IndexDimensions() : null);
    }

    public ChangePool Retire(Term star) => Forget(Retire(view => view.Key.Star.Equals(star)));

    public ChangePool Clear()
    {
        var views = Views.ToList();
        Ledger = NewLedger(node.Settings);
        return Forget(views);
    }

    public void Evict(IReadOnlySet<ViewEntry> victims)
    {
        if (victims.Count == 0)
            return;
        foreach (var victim in victims)
            Ledger.Remove(victim);
        node.Counters.Add(Counter.Evictions, victims.Count);
        evict(new ChangePool([], [.. victims.Cast<CachedView>()], null));
    }

    // A remembered query takes some 8 kB.
    private static Ledger NewLedger(NodeSettings settings) => new((int)Math.Clamp(settings.SideCacheBytes / 8192, 256, 4096), settings.HalfLifeQueries);

    private List<CachedView> Retire(Func<CachedView, bool> isUnwanted)
    {
        var views = Views.Where(isUnwanted).ToList();
        views.ForEach(Ledger.Remove);
        node.Counters.Add(Counter.Retirements, views.Count);
        return views;
    }

    /// <summary>With the views go the dimensions, and whatever is being made.</summary>
    private ChangePool Forget(List<CachedView> views)
    {
        _dimensions.Clear();
        _cleared.UnionWith(_reservations);
        return new ChangePool([], views, IndexDimensions());
    }

    private bool MakeRoom(long bytes)
    {
        if (node.Settings.Policy.ChooseVictims(Ledger, bytes - FreeBytes) is not { } victims)
            return false;
        Evict(victims);
        return true;
    }

    private bool Covers(ViewKey view, ViewKey other) => other.AsDemand().IsAnsweredBy(view, Ledger.Hierarchies) && other.Slice.Equals(view.Slice);

    private (IReadOnlyList<CachedDimension>, Dimensions) IndexDimensions()
    {
        var index = new Dimensions(_dimensions.Select(cached => cached.Dimension));
        Ledger.Learn(index.Hierarchies);
        return ([.. _dimensions], index);
    }
}
