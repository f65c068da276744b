using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Deltas;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Pool;
using Ocs.Sql;
using Ocs.Sql.Execution;
using Ocs.Sql.Results;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>The views that answer a query, smallest first, and what they may be combined with.</summary>
internal readonly record struct LocalPlan(IEnumerable<CachedView> Views, Dimensions Dimensions, Provenance[] DimensionReads, long AsOf)
{
    public CachedView? Best { get; } = Views.FirstOrDefault();

    public Provenance[] Lineage => [.. Best!.Lineage, .. DimensionReads];

    public long CurrentAt => Provenance.OldestOf(Lineage);
}

/// <summary>Rolls this node's own views up, for its sessions or for a peer's. It runs on the caller's thread, and admission hears of it afterwards.</summary>
internal sealed class LocalAnswers(NodeContext node, IActorRef admission, IActorRef refresher, Misses misses, Recalls recalls)
{
    private const int MaxMergesAwaited = 3;

    /// <param name="only">A view to use as of its own versions, in place of the pool's as of the latest.</param>
    public LocalPlan Plan(QueryRequest request, CachedView? only = null)
    {
        var (pool, bound, demand) = (node.Pool, node.Bound(request.NotBefore), request.Query.Demand);
        if (only is not null)
            bound = bound with { AsOf = Math.Min(bound.AsOf, FreshnessBound.LastHeld(only.Lineage)) };
        var views = only is null ? pool.ViewsOf(demand.Exact.Star) : bound.AsOf >= request.NotBehind ? [only] : [];
        var listed = request.Query.Listed.Select(term => pool.DimensionAt(term.Dimension!)).OfType<CachedDimension>().Distinct().ToList();
        var isFresh = listed.TrueForAll(cached => bound.Accepts(cached.Provenance));
        listed.ForEach(cached => cached.LastUsed = node.Now);
        var dimensions = isFresh ? pool.Dimensions : Dimensions.None;
        return new LocalPlan(
            views.Where(view => demand.IsAnsweredBy(view.Key, dimensions.Hierarchies) && bound.Accepts(view.Lineage)),
            dimensions,
            isFresh ? [.. listed.Select(cached => cached.Provenance)] : [],
            bound.AsOf);
    }

    /// <summary>As <see cref="CatchUpAsync"/>, after reading the dimensions that the query lacks, and then the disk, if no view answers without them.</summary>
    public async ValueTask<LocalPlan> FindAsync(QueryRequest request, CancellationToken cancel)
    {
        if (Plan(request) is { Best: not null } plan)
            return plan;
        await misses.ListDimensionsAsync(request, cancel);
        return await CatchUpAsync(request, cancel) is var caughtUp && caughtUp.Best is null && await recalls.RecallAsync(request, cancel)
            ? await CatchUpAsync(request, cancel)
            : caughtUp;
    }

    /// <summary>As <see cref="Plan"/>, or else with an outdated view: as it is if the session allows that, and otherwise once it has been merged.</summary>
    public async ValueTask<LocalPlan> CatchUpAsync(QueryRequest request, CancellationToken cancel)
    {
        for (var merges = 0; ; merges++)
        {
            // The pool is read first, so that a view which is replaced meanwhile is seen on one side or the other.
            var (pool, plan, bound, demand) = (node.Pool, Plan(request), node.Bound(request.NotBefore), request.Query.Demand);
            if (plan.Best is not null || merges == MaxMergesAwaited || pool.ViewsOf(demand.Exact.Star)
                .FirstOrDefault(view => demand.IsAnsweredBy(view.Key, plan.Dimensions.Hierarchies) && view.IsOutOfDate(bound)) is not { } outdated)
            {
                return plan;
            }
            if (Plan(request, outdated) is { Best: not null } earlier)
            {
                refresher.Tell(new RefreshView(outdated), ActorRefs.Nobody);
                return earlier;
            }
            try
            {
                var refreshed = await refresher.Ask<Refreshed>(new RefreshView(outdated), misses.PatienceFor(request, outdated), cancel);
                if (refreshed.View is { } merged && Plan(request, merged) is { Best: not null } later)
                    return later;
            }
            catch (AskTimeoutException)
            {
                throw new RelayException("its view is out of date, and the merge in progress takes longer than the query");
            }
        }
    }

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
