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
using Ocs.Warehouses.Statistics;

namespace Ocs.Cluster.Admission;

internal sealed record RollUpOffer(CachedView Source, PoolSnapshot Pool, SessionSettings Settings, IEnumerable<ViewEstimate> Candidates);

/// <summary>
/// Makes small views out of large ones, off the queries' path, so that a hot path ends on a tiny view. It is rent or buy:
/// making one costs a few scans of its source, so the source is first scanned that often by queries that needed far less.
/// </summary>
internal sealed class RollUpOffers(NodeContext node)
{
    /// <summary>A smaller view is scanned in less time than a query takes to arrive.</summary>
    private const int MinSourceCells = 20_000;

    private const int Shrinkage = 8;
    private const int RentScans = 2;

    private readonly ConditionalWeakTable<CachedView, StrongBox<int>> _rent = [];
    private Reservation? _making;

    public RollUpOffer? Propose(QueryAsked asked, Ledger ledger, long maxBytes)
    {
        if (asked.Source is not { Cells: >= MinSourceCells, Key.Slice.Count: 0 } source || ++_rent.GetOrCreateValue(source).Value < RentScans || _making is not null)
            return null;
        var pool = node.Pool;
        if (pool.ViewsOf(source.Key.Star).FirstOrDefault(view => asked.Demand.IsAnsweredBy(view.Key, pool.Dimensions.Hierarchies)) != source)
            return null;
        var candidates = new Widening(ledger, new Supply(source, pool, asked.Settings)).Candidates(asked.Demand, maxBytes);
        return new RollUpOffer(source, pool, asked.Settings, candidates.Where(view => asked.Demand.IsAnsweredBy(view.Key, pool.Dimensions.Hierarchies)));
    }

    public void Make(RollUpOffer offer, Reservation reservation, IActorRef admission)
    {
        (_making, _rent.GetOrCreateValue(offer.Source).Value) = (reservation, 0);
        _ = Task.Run(async () =>
        {
            try
            {
                if (await admission.Ask<bool>(new KeepView(reservation, await CoarsenAsync(offer, reservation))))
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

    public void Ended(Reservation reservation) => _making = _making == reservation ? null : _making;

    private async Task<CachedView> CoarsenAsync(RollUpOffer offer, Reservation reservation)
    {
        var (source, attributes, start) = (offer.Source, reservation.View!.Key.Attributes, node.Now);
        var scan = node.ScanWith(offer.Pool.Dimensions, offer.Settings, CancellationToken.None) with { Threads = 1, MaxBytes = reservation.Bytes };
        var view = await Executor.CoarsenAsync(source.View, attributes, scan);
        var dimensions = attributes.Where(term => !source.Key.Attributes.Contains(term)).Cast<ExprTerm>().SelectMany(term => term.Tables)
            .Select(table => table.Dimension is { } root ? offer.Pool.DimensionAt(root)?.Provenance : null).OfType<Warehouses.Versions.Provenance>();
        var cached = new CachedView(view, [.. source.Lineage.Union(dimensions)], node.MsSince(start));
        node.Logger.RolledUp(cached, cached.Cells, source.Cells, cached.LoadMs);
        return cached;
    }

    private sealed class Supply(CachedView source, PoolSnapshot pool, SessionSettings settings) : IViewSupply
    {
        private readonly SizeEstimator _sizes = new(
            ((StarTerm)source.Key.Star).Fact,
            new Dictionary<uint, TableStatistics> { [((StarTerm)source.Key.Star).Fact.Table.Oid] = new(source.Cells, new Dictionary<short, ColumnStatistics>()) },
            pool.Dimensions,
            source.Key.Attributes.Zip(source.View.Members, (term, members) => (term, members.Count)).ToDictionary());

        public IReadOnlyList<Term> SpareAttributes => [];

        public IReadOnlyList<Term> SpareMeasures => [];

        public bool MayAdd(Term term) => term is ExprTerm attribute && (attribute.Settings?.Equals(settings) ?? true) && Yields(source.Key, attribute);

        public bool Yields(ViewKey key, Term attribute) => ((ExprTerm)attribute).IsYieldedBy(key, pool.Dimensions.Hierarchies);

        public ViewEstimate? Estimate(ViewKey key, long maxPeakBytes)
        {
            if (key.Slice.Count > 0 || !key.Attributes.All(MayAdd))
                return null;
            key = _sizes.Prune(key with { Measures = source.Key.Measures });
            var size = _sizes.Estimate(key with { Measures = [] });

            // The kernel adds in 8-byte accumulators, and narrows them afterwards.
            var columns = source.View.Cells.Measures.Distinct().Count();
            var bytes = size.Bytes + (long)size.Cells * 6 * columns;
            var peak = bytes + (long)size.Cells * (24 + 16 * columns) + (1 << 20);
            return size.Cells * Shrinkage > source.Cells || peak > maxPeakBytes ? null : new ViewEstimate(key, (long)size.Cells, bytes, Costs.RollUpMs(source.Cells), peak);
        }
    }
}
