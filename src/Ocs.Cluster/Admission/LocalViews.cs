using System.Runtime.CompilerServices;
using Akka.Actor;
using Ocs.Cells;
using Ocs.Cluster.Pool;
using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Execution;
using Ocs.Sql.Stars;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Admission;

internal sealed record RollUpOffer(CachedView Source, PoolSnapshot Pool, SessionSettings Settings, IEnumerable<ViewEstimate> Candidates);

/// <param name="Order">The attributes that its queries filter by, the commonest first.</param>
internal sealed record SortOffer(CachedView Source, PoolSnapshot Pool, SessionSettings Settings, IReadOnlyList<Term> Order)
{
    /// <summary>A copy, a bucket number for each cell, and the index of its blocks.</summary>
    public long Bytes => Source.Bytes + 3 * Source.Cells + (2 << 20);
}

/// <summary>
/// Makes views out of cached views, one at a time and off the queries' path: small ones, so that a hot path ends on a tiny
/// view, and sorted ones, for the queries that need a large one. Both are rent or buy. Making a view costs several scans
/// of its source, so queries first scan the source that often.
/// </summary>
internal sealed class LocalViews(NodeContext node)
{
    /// <summary>A smaller view is scanned in less time than a query takes to arrive.</summary>
    private const int MinRollUpCells = 20_000;

    private const int MinSortCells = 500_000;
    private const int ScansBeforeRollUp = 2;
    private const int ScansBeforeSort = 40;

    private readonly ConditionalWeakTable<CachedView, Rent> _rent = [];
    private Reservation? _making;

    public SortOffer? ProposeSort(QueryAsked asked, CachedView source)
    {
        if (source.IsSorted || source.Cells < MinSortCells || asked.Demand.Filters.Count == 0)
            return null;
        var (rent, pool) = (_rent.GetOrCreateValue(source), node.Pool);
        foreach (var attribute in asked.Demand.Filters.SelectMany(filter => filter.Attributes))
            rent.Filters[attribute] = rent.Filters.GetValueOrDefault(attribute) + 1;
        if (++rent.FilteredScans < ScansBeforeSort || _making is not null)
            return null;
        var order = rent.Filters.OrderByDescending(filter => filter.Value).Select(filter => filter.Key).Where(new RollUpSupply(source, pool, asked.Settings).MayAdd).ToList();
        return order.Count == 0 ? null : new SortOffer(source, pool, asked.Settings, order);
    }

    public RollUpOffer? ProposeRollUp(QueryAsked asked, CachedView source, Ledger ledger, long maxBytes)
    {
        if (source is not { Cells: >= MinRollUpCells, Key.Slice.Count: 0 } || ++_rent.GetOrCreateValue(source).Scans < ScansBeforeRollUp || _making is not null)
            return null;
        var pool = node.Pool;
        if (pool.ViewsOf(source.Key.Star).FirstOrDefault(Answers) != source)
            return null;
        var candidates = new Widening(ledger, new RollUpSupply(source, pool, asked.Settings)).Candidates(asked.Demand, maxBytes);
        return new RollUpOffer(source, pool, asked.Settings, candidates.Where(Answers));

        bool Answers(ViewEntry view) => asked.Demand.IsAnsweredBy(view.Key, pool.Dimensions.Hierarchies);
    }

    public void Sort(SortOffer offer, Reservation reservation, IActorRef admission)
    {
        var source = offer.Source;
        _rent.GetOrCreateValue(source).FilteredScans = 0;
        Make(reservation, admission, offer.Pool, offer.Settings, async scan =>
            new CachedView(await Executor.SortAsync(source.View, offer.Order, scan), source.Lineage, source.LoadMs) { IsSorted = true });
    }

    public void RollUp(RollUpOffer offer, Reservation reservation, IActorRef admission)
    {
        var (source, attributes, start) = (offer.Source, reservation.View!.Key.Attributes, node.Now);
        _rent.GetOrCreateValue(source).Scans = 0;
        var dimensions = attributes.Where(term => !source.Key.Attributes.Contains(term)).Cast<ExprTerm>().SelectMany(term => term.Tables)
            .Select(table => table.Dimension is { } root ? offer.Pool.DimensionAt(root)?.Provenance : null).OfType<Provenance>();
        Make(reservation, admission, offer.Pool, offer.Settings, async scan =>
            new CachedView(await Executor.CoarsenAsync(source.View, attributes, scan), [.. source.Lineage.Union(dimensions)], node.MsSince(start)));
    }

    public void Ended(Reservation reservation) => _making = _making == reservation ? null : _making;

    private void Make(Reservation reservation, IActorRef admission, PoolSnapshot pool, SessionSettings settings, Func<ScanContext, Task<CachedView>> make)
    {
        _making = reservation;
        _ = Task.Run(async () =>
        {
            try
            {
                var start = node.Now;
                var view = await make(node.ScanWith(pool.Dimensions, settings, CancellationToken.None) with { Threads = 1, MaxBytes = reservation.Bytes });
                var ms = node.MsSince(start);
                node.Logger.Made(view.IsSorted ? "Sorted" : "Rolled up", view, view.Cells, ms);
                if (await admission.Ask<bool>(new KeepView(reservation, view)) && !view.IsSorted)
                    node.Counters.Add(Counter.RollUpsKept);
            }
            catch (Exception error)
            {
                admission.Tell(new Release(reservation));
                if (error is not (RelayException or CellBudgetException or OverflowException))
                    node.Logger.Unexpected(error);
            }
        });
    }

    /// <summary>What queries have paid to scan a view since the last one was made of it.</summary>
    private sealed class Rent
    {
        public int Scans { get; set; }

        public int FilteredScans { get; set; }

        public Dictionary<Term, int> Filters { get; } = [];
    }
}
