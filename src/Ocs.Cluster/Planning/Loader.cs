using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing.Loads;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;

namespace Ocs.Cluster.Planning;

/// <summary>Carries out one flight: estimates, reserves room and loads, more narrowly after each failure.</summary>
internal sealed class Loader(NodeContext node, WarehouseReads reads, Uniqueness uniqueness, SharedLoads shared, IActorRef planner)
{
    private const int MaxOverruns = 2;

    /// <summary>Why no view was kept; null if one was.</summary>
    public async Task<string?> RunAsync(Flight flight, StarHistory history, CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(node.Settings.LoadTimeout);
        var demand = flight.Order.Query.Demand;
        try
        {
            return await AttemptAsync(flight, history, deadline.Token);
        }
        catch (Exception error) when (error is WarehouseException or RelayException or OperationCanceledException)
        {
            var timedOut = deadline.IsCancellationRequested && !stop.IsCancellationRequested;
            flight.MetLock = error is WarehouseException { Fault: WarehouseFault.Locked };
            if (timedOut)
                history.Failed(demand, history.ReachFor(demand, node.Time));
            return Report(flight, timedOut ? "it passed ocs.loads.timeout" : error.Message);
        }
    }

    private async Task<string?> AttemptAsync(Flight flight, StarHistory history, CancellationToken cancel)
    {
        var (order, demand) = (flight.Order, flight.Order.Query.Demand);
        var reach = order.IsWarm ? Reach.OwnGrain : history.ReachFor(demand, node.Time);
        var (failure, overruns) = ("loading it failed a moment ago", 0);
        while (reach != Reach.Nothing)
        {
            var (supply, queryMs) = await SurveyAsync(flight, history, cancel);
            var (view, reply) = await ReserveAsync(order, reach, overruns, supply, queryMs);
            if (reply is not Reservation reservation)
            {
                // Widening has already tried the narrower views.
                (failure, reach) = (((Refusal)reply).Reason, reach == Reach.Widened ? Reach.Nothing : reach + 1);
                continue;
            }

            var estimate = (LoadEstimate)(view ?? reservation.View!);
            if (!order.IsWarm && !flight.Surroundings.IsBusy && estimate.IsLong(queryMs) && !await shared.ClaimLongLoadAsync(flight))
            {
                reads.Release(reservation);
                flight.Surroundings = flight.Surroundings with { IsBusy = true };
                continue;
            }
            flight.Begin(estimate, node.Now, queryMs);
            try
            {
                return await LoadAsync(flight, estimate, reservation, history, cancel);
            }
            catch (WarehouseException error) when (error.Fault is WarehouseFault.TooLarge or WarehouseFault.Refused)
            {
                failure = Report(flight, error.Message, estimate.Key);
                if (error.Fault == WarehouseFault.Refused)
                    history.Suspects.UnionWith(LoadRequest.TermsOf(estimate.Key).Where(term => !term.IsPlain));
                else
                    history.Outgrew();

                // A poor estimate says nothing against the query, so it gets more room before it gets a narrower view.
                if (error.Fault == WarehouseFault.Refused || ++overruns > MaxOverruns || reservation.Bytes > node.Settings.PoolBytes / 2)
                    history.Failed(demand, reach++);
            }
        }
        return failure;
    }

    /// <summary>A reservation or a refusal, with the view if it was chosen here and not by admission.</summary>
    private async Task<(ViewEstimate? View, object Reply)> ReserveAsync(LoadOrder order, Reach reach, int overruns, WarehouseSupply supply, double queryMs)
    {
        var demand = order.Query.Demand;
        if (reach == Reach.Widened)
            return (null, await reads.ReserveAsync(new ReserveWidest(demand, supply, queryMs)));
        var limit = order.IsWarm ? node.Settings.PoolBytes : Accounts.LoadBytesFor(node.Settings);
        if (supply.Estimate(reach == Reach.OwnGrain ? demand.Grain : demand.Exact, limit) is not { } view)
            return (null, new Refusal("a view that answers it would be too large, or too slow to load"));
        var room = overruns < MaxOverruns ? (2 * view.PeakBytes + (1 << 20)) << (4 * overruns) : limit;
        return (view, await reads.ReserveAsync(order.IsWarm ? new ReserveRoom(room) : new ReserveFor(view, queryMs)));
    }

    private async Task<string?> LoadAsync(Flight flight, LoadEstimate estimate, Reservation reservation, StarHistory history, CancellationToken cancel)
    {
        var demand = flight.Order.Query.Demand;
        var request = estimate.Request(reservation.Bytes) with
        {
            Cached = [.. node.Pool.CachedDimensions.Select(cached => new Loaded<Dimension>(cached.Dimension, cached.Provenance.Snapshot))],
            Progress = estimate.Shape.Method == LoadMethod.Stream ? rows => flight.Progress = rows / estimate.Shape.Kept : null,
        };
        CachedView? view = null;
        var isKept = await reads.LoadAsync(
            reservation,
            LoadRequest.NodesOf(estimate.Key).Select(table => table.Table),
            () => node.Warehouse.LoadAsync(request, cancel),
            (loaded, provenance) => new KeepView(reservation, view = new CachedView(loaded, [provenance], node.MsSince(provenance.StartedAt))),
            cancel);
        node.Counters.Add(Counter.Loads);
        node.Logger.Loaded(view!, view!.Cells, view.Bytes, request.Method, view.LoadMs, estimate.Cells, estimate.LoadMs);
        planner.Tell(new LoadMeasured(estimate.Shape with { Cells = view.Cells }, view.LoadMs));
        history.Loaded(view.Key);
        flight.Kept = isKept ? view.Listing : null;
        if (demand.Exact.Measures.FirstOrDefault(measure => !view.Key.Measures.Contains(measure)) is { } broken)
            throw new WarehouseException(WarehouseFault.Refused, $"{broken} meets a value that cells cannot hold exactly, such as NaN");
        return isKept ? null : node.Bound().Keeps(view.Lineage) ? "the view did not fit in memory" : "its tables changed while the view was loading";
    }

    private string Report(Flight flight, string reason, ViewKey? view = null)
    {
        node.Counters.Add(Counter.FailedLoads);
        node.Logger.LoadFailed(flight.Order.Query.Fact.Table, view is null ? reason : $"{reason} ({CachedView.Describe(view)})");
        return $"a load failed: {reason}";
    }

    /// <summary>Gathers what the choice of a load depends on, with what the query would cost by itself.</summary>
    private async Task<(WarehouseSupply Supply, double QueryMs)> SurveyAsync(Flight flight, StarHistory history, CancellationToken cancel)
    {
        var (order, query, exact) = (flight.Order, flight.Order.Query, flight.Order.Query.Demand.Exact);
        var statistics = await reads.StatisticsAsync(query.Nodes.Select(table => table.Table), cancel);
        var slices = new Dictionary<TermSet, SliceEstimate>();
        foreach (var slice in query.Demand.Filters.Take(Widening.MaxSlices).Select(filter => TermSet.Create([filter.Term])).Append(exact.Slice).Distinct().Where(slice => slice.Count > 0))
            slices[slice] = await node.Warehouse.EstimateAsync((StarTerm)exact.Star, slice, cancel);

        var (pool, bound) = (node.Pool, node.Bound());
        var known = pool.ViewsOf(exact.Star).Where(view => view.Key.Slice.Count == 0)
            .SelectMany(view => view.Key.Attributes.Zip(view.View.Members, (term, members) => (term, members.Count))).DistinctBy(attribute => attribute.term);
        var sizes = new SizeEstimator(query.Fact, statistics, pool.Dimensions, known.ToDictionary())
        {
            SliceRows = slices.ToDictionary(slice => slice.Key, slice => slice.Value.Rows),
        };
        var (costs, own) = (node.Costs, slices.GetValueOrDefault(exact.Slice));
        var queryMs = Math.Min(costs.QueryMs(sizes.Rows, query.Nodes.Count - 1, own?.Rows), own?.Ms * costs.GroupScale + costs.RoundTripMs ?? double.MaxValue);
        var spare = new SpareTerms(query, sizes, pool);
        var supply = new WarehouseSupply(sizes, costs, pool, bound.State.Moment)
        {
            SpareAttributes = await spare.AttributesAsync(new Deriver(order.Builder, node.EvaluatorFor(query.Settings, cancel), [])),
            SpareMeasures = spare.Measures(),
            MaxLoadMs = order.IsWarm ? double.MaxValue : Affordable(flight, queryMs),
            MayStreamAll = order.IsWarm || !flight.Surroundings.IsBusy,
            Margin = order.IsWarm ? 1 : history.Margin,

            // Terms come from earlier queries, which may have been bound to an older catalog or under other settings.
            IsSafe = term => (term.Settings?.Equals(query.Settings) ?? true) && !history.Suspects.Contains(term)
                && term.Tables.SelectMany(table => table.Path).All(table => bound.State.Defines(table.Table) && uniqueness.Of(table, bound) == true)
                && (term.Expression?.Find<ColumnRef>().All(column => sizes.StatisticsOf(column) is not null) ?? true),
        };
        return (supply, queryMs);
    }

    /// <summary>A load must be in proportion to the query that it saves, and much shorter than the view is likely to last.</summary>
    private double Affordable(Flight flight, double queryMs)
    {
        // Long loads that run at once slow each other, and their clients give up on them and slow them further.
        var (order, most) = (flight.Order, flight.Surroundings.IsBusy ? Widening.ShortLoadMs(queryMs) : double.MaxValue);
        var quiet = node.Changes.ExpectedQuiet(order.Query.Fact.Table.Oid, node.Now) is { } span ? node.Time.GetElapsedTime(0, span) : TimeSpan.MaxValue;
        var lifetime = quiet < order.Staleness ? quiet : order.Staleness;
        return Math.Max(Costs.NegligibleLoadMs + 10 * node.Costs.RoundTripMs, Math.Min(Math.Min(most, node.Settings.LoadCostRatio * queryMs), lifetime.TotalMilliseconds / 4));
    }
}
