using Ocs.Cluster.Checking;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Lattice.Routing;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <param name="Result">Null if it must be relayed.</param>
/// <param name="Hit">What it counts as; null for a miss, which is counted as it happens.</param>
internal readonly record struct Outcome(StoredResult? Result, Route Route, Counter? Hit = null)
{
    /// <summary>What the warehouse would have taken over it, by estimate.</summary>
    public double WarehouseMs { get; init; }
}

/// <summary>The way of a star query: a stored result, else the cheapest view that answers it here or on a peer, else a load.</summary>
internal sealed class QueryRunner(
    NodeContext node, ResultStore results, Neighbourhood peers, LocalAnswers local, PeerPlanner planner, PeerAnswers shared, Misses misses, SelfCheck check)
{
    private const int MaxLoadsAwaited = 3;

    public async ValueTask<Outcome> RunAsync(QueryRequest request, CancellationToken cancel)
    {
        if (FindResult(request) is { } stored)
        {
            local.Record(request, null, wasStored: true);
            check.Consider(request, stored);
            return new(stored, stored.RouteOfRepeat, Counter.ResultHits);
        }

        var plan = await local.FindAsync(request, cancel);
        List<string>? tried = null;
        List<PeerPlan>? dearer = null;
        if (plan.Best is null ? !peers.IsAlone : planner.MayBeat(plan.Best, request.Query.Demand))
        {
            (var fetched, dearer) = await shared.SeekAsync(request, plan.Best, tried = [], cancel);
            if (fetched is not null)
                return Store(request, fetched, Counter.PeerHits);
            plan = plan.Best is null ? await local.CatchUpAsync(request, cancel) : plan;
        }

        var answer = plan.Best is null ? null : await RollUpAsync(request, plan, RouteKind.RollUp, cancel);
        local.Record(request, plan.Best);
        if (answer is not null)
            return Store(request, answer, Counter.ViewHits);
        node.Counters.Add(Counter.Misses);
        return await MissAsync(request, dearer ?? [], tried ?? [], cancel);
    }

    /// <summary>Returns why it could not. The statement counts as asked, or its view would be the first to be evicted.</summary>
    public Task<string?> WarmAsync(QueryRequest request, CancellationToken cancel)
    {
        local.Record(request, null);
        return misses.WarmAsync(request, cancel);
    }

    public StoredResult? FindResult(QueryRequest request) =>
        results.Find(request.Query.Key, request.Formats) is { } stored && node.Bound(request.NotBefore).Accepts(stored.Lineage) ? stored : null;

    /// <param name="dearer">Peers that answer, but at more than the warehouse's cost.</param>
    private async Task<Outcome> MissAsync(QueryRequest request, List<PeerPlan> dearer, List<string> tried, CancellationToken cancel)
    {
        for (var load = 0; load < MaxLoadsAwaited; load++)
        {
            var (refusal, flight) = await misses.AwaitLoadAsync(request, [.. tried, .. dearer.Select(plan => plan.Source)], cancel);
            if (await local.CatchUpAsync(request, cancel) is { Best: not null } plan)
                return Store(request, await RollUpAsync(request, plan, RouteKind.Load, cancel));

            // A peer made the load instead; or the warehouse was preferred to a far peer, and proves locked.
            var plans = flight.Leader is { } route ? [new PeerPlan(route, default, route.Count * peers.Costs.HopMs)] : flight.MetLock ? dearer : [];
            if (await shared.AnswerAsync(request, plans, tried, cancel) is { } fetched)
                return Store(request, fetched);
            if (refusal is not null)
                return new(null, Route.Relay(refusal));
        }
        return new(null, Route.Relay("no cached view answers it, and other loads came first"));
    }

    private async ValueTask<StoredResult> RollUpAsync(QueryRequest request, LocalPlan plan, RouteKind kind, CancellationToken cancel)
    {
        var lineage = plan.Lineage;
        return new(await local.AnswerAsync(request, plan, cancel), lineage, new Route(kind, null, plan.Best!.Key, plan.Best.Cells, Provenance.OldestOf(lineage)) { AsOf = plan.AsOf });
    }

    private Outcome Store(QueryRequest request, StoredResult result, Counter? hit = null)
    {
        if (result.Route.Kind != RouteKind.Load)
            check.Consider(request, result);
        if (result.IsRepeatable)
            results.Keep(request.Query.Key, request.Formats, result);
        return new(result, result.Route, hit);
    }
}
