using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Fetching;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Lattice.Routing;
using Ocs.Sql.Execution;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Queries;

/// <summary>Has a peer roll a query up, and finishes it here.</summary>
internal sealed class PeerAnswers(NodeContext node, Neighbourhood peers, PeerPlanner planner, PeerFetcher fetcher)
{
    private const int MaxTried = 3;

    /// <summary>The answer of a peer that beats the local view, or the warehouse if there is none; else the plans that did not beat it.</summary>
    /// <param name="tried">Gains the sources that failed.</param>
    public async Task<(StoredResult? Answer, List<PeerPlan> Dearer)> SeekAsync(QueryRequest request, CachedView? local, List<string> tried, CancellationToken cancel)
    {
        var (demand, warehouseMs) = (request.Query.Demand, node.WarehouseMs(request.Query));
        if (planner.Recent.PlanFor(demand) is { } recent && planner.Beats(recent, local, warehouseMs, peers.Mode))
        {
            if (await TryAsync(request, [recent], tried, cancel) is var (again, _))
                return (again, []);
            planner.Recent.Forget();
        }

        var options = await planner.PlanAsync(request.Query, local, warehouseMs, cancel);
        if (await TryAsync(request, options.Better.Where(plan => !tried.Contains(plan.Source)), tried, cancel) is var (answer, lasting))
        {
            if (lasting is not null)
                planner.Recent.Note(demand, lasting);
            return (answer, []);
        }
        if (local is not null)
            planner.Recent.Note(demand, null);
        return (null, [.. options.All.Except(options.Better)]);
    }

    /// <summary>Null if none of the plans worked.</summary>
    public async Task<StoredResult?> AnswerAsync(QueryRequest request, IEnumerable<PeerPlan> plans, List<string> tried, CancellationToken cancel) =>
        (await TryAsync(request, plans, tried, cancel))?.Answer;

    /// <summary>Tries the plans in turn, and waits out one deadline at most. Also returns the plan, if it would work for other constants.</summary>
    private async Task<(StoredResult Answer, PeerPlan? Lasting)?> TryAsync(QueryRequest request, IEnumerable<PeerPlan> plans, List<string> tried, CancellationToken cancel)
    {
        var start = node.Now;
        foreach (var plan in plans.Take(MaxTried))
        {
            var delivery = await fetcher.FetchPatientlyAsync(request, plan.Route, plan.Ms, cancel);
            if (delivery.Provenance is not null && fetcher.Open(request.Query, delivery, plan.Ms) is { } result)
            {
                var rows = await Executor.AnswerAsync(request.Query, result.View, request.Formats, node.ScanWith(Dimensions.None, request.Query.Settings, cancel));
                fetcher.Offer(request, result, delivery);
                var route = new Route(RouteKind.Peer, Cells: delivery.Reply.SourceCells, CurrentAt: delivery.Provenance.CurrentAt, Peers: plan.Route);
                return (new StoredResult(rows, result.Lineage, route) { IsRepeatable = !delivery.Reply.IsAhead }, delivery.Reply.IsSliced ? null : plan);
            }
            tried.Add(plan.Source);
            if (node.Time.GetElapsedTime(start) > peers.Settings.FetchDeadline / 2)
                break;
        }
        return null;
    }
}
