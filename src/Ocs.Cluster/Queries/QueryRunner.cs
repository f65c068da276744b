using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Pool;
using Ocs.Sql.Execution;
using Ocs.Sql.Results;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>A star query, with what its session asks of the answer.</summary>
/// <param name="NotBefore">A timestamp: its data must have been current then, or later.</param>
internal readonly record struct QueryRequest(StarQuery Query, Prepared Prepared, IReadOnlyList<bool> Formats, long NotBefore, TimeSpan Staleness);

/// <summary>The views that answer a query, smallest first, and what they may be combined with.</summary>
internal readonly record struct LocalPlan(IEnumerable<CachedView> Views, Dimensions Dimensions, Provenance[] DimensionReads);

/// <summary>
/// The way of a query: a stored result, else the smallest view that answers it, else a load. A hit runs on the caller's
/// thread, and admission hears of it afterwards.
/// </summary>
internal sealed class QueryRunner(NodeContext node, IActorRef admission, Misses misses)
{
    /// <summary>A longer statement is remembered by its grain alone, so that the ledger holds no long lists of constants.</summary>
    private const int MaxRememberedLength = 2000;

    private const int MaxLoadsAwaited = 3;

    private readonly BoundedCache<(string Query, string Formats), StoredResult> _results = new(node.Settings.SideCacheBytes);

    public long ResultBytes => _results.Bytes;

    public int ResultCount => _results.Count;

    public void Clear() => _results.Clear();

    /// <summary>Null rows mean that it must be relayed.</summary>
    public async ValueTask<(EncodedRows? Rows, Route Route)> RunAsync(QueryRequest request, CancellationToken cancel)
    {
        if (FindResult(request) is { } stored)
        {
            node.Counters.Add(Counter.ResultHits);
            Record(request, null, wasStored: true);
            return (stored.Rows, stored.RouteOfRepeat);
        }

        var answer = await RollUpAsync(request, cancel) ?? (await misses.ListDimensionsAsync(request, cancel) ? await RollUpAsync(request, cancel) : null);
        Record(request, answer?.Source, wasStored: false);
        node.Counters.Add(answer is null ? Counter.Misses : Counter.ViewHits);
        if (answer is not null)
            return (answer.Value.Result.Rows, answer.Value.Result.Route);

        for (var load = 0; load < MaxLoadsAwaited; load++)
        {
            var refusal = await misses.AwaitLoadAsync(request, cancel);
            if (await RollUpAsync(request, cancel) is var (result, _))
                return (result.Rows, result.Route with { Kind = RouteKind.Load });
            if (refusal is not null)
                return (null, Route.Relay(refusal));
        }
        return (null, Route.Relay("no cached view answers it, and other loads came first"));
    }

    /// <summary>Returns why it could not. The statement counts as asked, or its view would be the first to be evicted.</summary>
    public Task<string?> WarmAsync(QueryRequest request, CancellationToken cancel)
    {
        Record(request, null, wasStored: false);
        return misses.WarmAsync(request, cancel);
    }

    public StoredResult? FindResult(QueryRequest request) =>
        _results.TryGet(KeyOf(request), out var stored) && node.Bound(request.NotBefore).Accepts(stored.Lineage) ? stored : null;

    public LocalPlan Plan(QueryRequest request)
    {
        var (pool, bound, demand) = (node.Pool, node.Bound(request.NotBefore), request.Query.Demand);
        var listed = request.Query.Listed.Select(term => pool.DimensionAt(term.Dimension!)).OfType<CachedDimension>().Distinct().ToList();
        var isFresh = listed.TrueForAll(cached => bound.Accepts(cached.Provenance));
        listed.ForEach(cached => cached.LastUsed = node.Now);
        var dimensions = isFresh ? pool.Dimensions : Dimensions.None;
        return new LocalPlan(
            pool.ViewsOf(demand.Exact.Star).Where(view => demand.IsAnsweredBy(view.Key, dimensions.Hierarchies) && bound.Accepts(view.Lineage)),
            dimensions,
            isFresh ? [.. listed.Select(cached => cached.Provenance)] : []);
    }

    public double WarehouseMs(StarQuery query) => node.Costs.QueryMs(node.State.Catalog.TableOf(query.Fact.Table.Oid)?.Rows ?? 0, query.Nodes.Count - 1);

    public static long CurrentAt(Provenance[] lineage)
    {
        var oldest = long.MaxValue;
        foreach (var read in lineage)
            oldest = Math.Min(oldest, read.CurrentAt);
        return oldest;
    }

    private static (string, string) KeyOf(QueryRequest request) => (request.Query.Key, request.Formats switch
    {
        [] or [false] => "",
        [true] => "b",
        var formats => string.Concat(formats.Select(isBinary => isBinary ? 'b' : 't')),
    });

    private async ValueTask<(StoredResult Result, CachedView Source)?> RollUpAsync(QueryRequest request, CancellationToken cancel)
    {
        var plan = Plan(request);
        if (plan.Views.FirstOrDefault() is not { } view)
            return null;
        var rows = await Executor.AnswerAsync(request.Query, view.View, request.Formats, node.ScanWith(plan.Dimensions, request.Query.Settings, cancel));
        view.CountHit();
        Provenance[] lineage = [.. view.Lineage, .. plan.DimensionReads];
        var result = new StoredResult(rows, lineage, new Route(RouteKind.RollUp, null, view.Key, view.Cells, CurrentAt(lineage)));
        _results.Set(KeyOf(request), result, 300 + rows.Bytes + 2L * request.Query.Key.Length);
        return (result, view);
    }

    private void Record(QueryRequest request, CachedView? source, bool wasStored)
    {
        var query = request.Query;
        var demand = request.Prepared.Length > MaxRememberedLength ? query.Demand.Grain.AsDemand() : query.Demand;
        admission.Tell(new QueryAsked(demand, WarehouseMs(query), source, query.Settings, wasStored), ActorRefs.NoSender);
    }
}

internal sealed record StoredResult(EncodedRows Rows, Provenance[] Lineage, Route Route)
{
    /// <summary>The route of a query that this result answers now.</summary>
    public Route RouteOfRepeat => Route with { Kind = RouteKind.StoredResult, CurrentAt = QueryRunner.CurrentAt(Lineage) };
}
