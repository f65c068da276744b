using Ocs.Cluster.Checking;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Lattice.Routing;
using Ocs.Sql.Results;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>The way of a query: a stored result, else the cheapest view that answers it here or on a peer, else a load.</summary>
internal sealed class QueryRunner(NodeContext node, Neighbourhood peers, LocalAnswers local, PeerPlanner planner, PeerAnswers shared, Misses misses, SelfCheck check)
{
    private const int MaxLoadsAwaited = 3;

    private readonly BoundedCache<(string Query, string Formats), StoredResult> _results = new(node.Settings.SideCacheBytes);

    public long ResultBytes => _results.Bytes;

    public int ResultCount => _results.Count;

    public void Clear()
    {
        _results.Clear();
        planner.Recent.Forget();
    }

    /// <summary>Null rows mean that it must be relayed.</summary>
    public async ValueTask<(EncodedRows? Rows, Route Route)> RunAsync(QueryRequest request, CancellationToken cancel)
    {
        if (FindResult(request) is { } stored)
        {
            node.Counters.Add(Counter.ResultHits);
            local.Record(request, null, wasStored: true);
            check.Consider(request, stored);
            return (stored.Rows, stored.RouteOfRepeat);
        }

        var plan = await local.FindAsync(request, cancel);
        List<string>? tried = null;
        List<PeerPlan>? dearer = null;
        if (plan.Best is null ? !peers.IsAlone : planner.MayBeat(plan.Best, request.Query.Demand))
        {
            (var fetched, dearer) = await shared.SeekAsync(request, plan.Best, tried = [], cancel);
            if (fetched is not null)
            {
                node.Counters.Add(Counter.PeerHits);
                return Store(request, fetched);
            }
            plan = plan.Best is null ? await local.CatchUpAsync(request, cancel) : plan;
        }

        var answer = plan.Best is null ? null : await RollUpAsync(request, plan, RouteKind.RollUp, cancel);
        local.Record(request, plan.Best);
        node.Counters.Add(answer is null ? Counter.Misses : Counter.ViewHits);
        return answer is null ? await MissAsync(request, dearer ?? [], tried ?? [], cancel) : Store(request, answer);
    }

    /// <summary>Returns why it could not. The statement counts as asked, or its view would be the first to be evicted.</summary>
    public Task<string?> WarmAsync(QueryRequest request, CancellationToken cancel)
    {
        local.Record(request, null);
        return misses.WarmAsync(request, cancel);
    }

    public StoredResult? FindResult(QueryRequest request) =>
        _results.TryGet(KeyOf(request), out var stored) && node.Bound(request.NotBefore).Accepts(stored.Lineage) ? stored : null;

    private static (string, string) KeyOf(QueryRequest request) => (request.Query.Key, request.Formats switch
    {
        [] or [false] => "",
        [true] => "b",
        var formats => string.Concat(formats.Select(isBinary => isBinary ? 'b' : 't')),
    });

    /// <param name="dearer">Peers that answer, but at more than the warehouse's cost.</param>
    private async Task<(EncodedRows? Rows, Route Route)> MissAsync(QueryRequest request, List<PeerPlan> dearer, List<string> tried, CancellationToken cancel)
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
                return (null, Route.Relay(refusal));
        }
        return (null, Route.Relay("no cached view answers it, and other loads came first"));
    }

    private async ValueTask<StoredResult> RollUpAsync(QueryRequest request, LocalPlan plan, RouteKind kind, CancellationToken cancel)
    {
        var lineage = plan.Lineage;
        return new(await local.AnswerAsync(request, plan, cancel), lineage, new Route(kind, null, plan.Best!.Key, plan.Best.Cells, Provenance.OldestOf(lineage)) { AsOf = plan.AsOf });
    }

    private (EncodedRows, Route) Store(QueryRequest request, StoredResult result)
    {
        if (result.Route.Kind != RouteKind.Load)
            check.Consider(request, result);
        if (result.IsRepeatable)
            _results.Set(KeyOf(request), result, 300 + result.Rows.Bytes + 2L * request.Query.Key.Length);
        return (result.Rows, result.Route);
    }
}

internal sealed record StoredResult(EncodedRows Rows, Provenance[] Lineage, Route Route)
{
    /// <summary>False if its lineage may name earlier versions than it shows.</summary>
    public bool IsRepeatable { get; init; } = true;

    /// <summary>The route of a query that this result answers now.</summary>
    public Route RouteOfRepeat => Route with { Kind = RouteKind.StoredResult, CurrentAt = Provenance.OldestOf(Lineage), Peers = null, AsOf = null };
}
