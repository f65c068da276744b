using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Fetching;
using Ocs.Lattice.Routing;
using Ocs.Sql.Execution;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Queries;

/// <summary>Has a peer roll a query up, and finishes it here.</summary>
internal sealed class PeerAnswers(NodeContext node, Neighbourhood peers, PeerFetcher fetcher)
{
    private const int MaxTried = 3;

    /// <summary>Tries the plans in turn; null if none worked. A query waits out one deadline at most.</summary>
    /// <param name="tried">Gains the sources that failed.</param>
    public async Task<StoredResult?> AnswerAsync(QueryRequest request, IEnumerable<PeerPlan> plans, ICollection<string> tried, CancellationToken cancel)
    {
        var start = node.Now;
        foreach (var plan in plans.Take(MaxTried))
        {
            var delivery = await fetcher.FetchAsync(request, plan.Route, plan.Ms, cancel);
            if (delivery.Provenance is not null && fetcher.Open(request.Query, delivery, plan.Ms) is { } result)
            {
                var rows = await Executor.AnswerAsync(request.Query, result.View, request.Formats, node.ScanWith(Dimensions.None, request.Query.Settings, cancel));
                fetcher.Offer(request, result, delivery);
                return new StoredResult(rows, result.Lineage, new Route(RouteKind.Peer, Cells: delivery.Reply.SourceCells, CurrentAt: delivery.Provenance.CurrentAt, Peers: plan.Route));
            }
            tried.Add(plan.Source);
            if (node.Time.GetElapsedTime(start) > peers.Settings.FetchDeadline / 2)
                break;
        }
        return null;
    }
}
