using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Pool;
using Ocs.Sql.Execution;
using Ocs.Sql.Results;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>The views that answer a query, smallest first, and what they may be combined with.</summary>
internal readonly record struct LocalPlan(IEnumerable<CachedView> Views, Dimensions Dimensions, Provenance[] DimensionReads)
{
    public CachedView? Best { get; } = Views.FirstOrDefault();

    public Provenance[] Lineage => [.. Best!.Lineage, .. DimensionReads];

    public long CurrentAt => Provenance.OldestOf(Lineage);
}

/// <summary>Rolls this node's own views up, for its sessions or for a peer's. It runs on the caller's thread, and admission hears of it afterwards.</summary>
internal sealed class LocalAnswers(NodeContext node, IActorRef admission, Misses misses)
{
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

    /// <summary>As <see cref="Plan"/>, after reading the dimensions that the query lacks if no view answers without them.</summary>
    public async ValueTask<LocalPlan> FindAsync(QueryRequest request, CancellationToken cancel) =>
        Plan(request) is var plan && plan.Best is null && await misses.ListDimensionsAsync(request, cancel) ? Plan(request) : plan;

    public async ValueTask<EncodedRows> AnswerAsync(QueryRequest request, LocalPlan plan, CancellationToken cancel)
    {
        var rows = await Executor.AnswerAsync(request.Query, plan.Best!.View, request.Formats, node.ScanWith(plan.Dimensions, request.Query.Settings, cancel));
        plan.Best.CountHit();
        return rows;
    }

    /// <summary>A peer's query counts as one of this node's, so that admission keeps what the cluster uses.</summary>
    public async ValueTask<View> ExtractAsync(QueryRequest request, LocalPlan plan, CancellationToken cancel)
    {
        var view = await Executor.ExtractAsync(request.Query, plan.Best!.View, node.ScanWith(plan.Dimensions, request.Query.Settings, cancel));
        plan.Best.CountHit();
        Record(request, plan.Best);
        return view;
    }

    public void Record(QueryRequest request, CachedView? source, bool wasStored = false) =>
        admission.Tell(new QueryAsked(request.Remembered, node.WarehouseMs(request.Query), source, request.Query.Settings, wasStored), ActorRefs.NoSender);
}
