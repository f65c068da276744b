using Ocs.Cluster.Coordination;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Catalog;

namespace Ocs.Cluster.Commands;

/// <summary>The rows of OCS EXPLAIN.</summary>
internal sealed class Explainer(CacheServer server)
{
    private const int MaxOptions = 5;

    private NodeContext Node => server.Node;

    public IEnumerable<object[]> ExplainLast(CacheSession session) =>
        session.Last is var (route, at) ? Describe(route, at) : [["plan", "none: this session has run no query yet"]];

    /// <summary>Loads no view, though it may read a dimension or merge a delta, as the query itself would before it counted as a miss.</summary>
    public async Task<IEnumerable<object[]>> ExplainAsync(CacheSession session, Statement statement, Arguments arguments, CancellationToken cancel)
    {
        QueryRequest request;
        LocalPlan plan;
        try
        {
            request = await session.RequestAsync(statement as SelectStatement ?? throw new RelayException(((RelayedStatement)statement).Reason), arguments, cancel);
            plan = await server.Local.FindAsync(request, cancel);
        }
        catch (RelayException relay)
        {
            return Describe(Route.Relay(relay.Message), 0);
        }
        var (stored, warehouseMs) = (server.Runner.FindResult(request), Node.WarehouseMs(request.Query));
        var peers = server.Peers.IsAlone ? null : await server.PeerPlanner.PlanAsync(request.Query, plan.Best, warehouseMs, cancel);
        var chosen = peers?.Better is [var best, ..] && (plan.Best is null || server.PeerPlanner.MayBeat(plan.Best, request.Query.Demand)) ? best : null;
        var route = stored is not null ? stored.RouteOfRepeat
            : chosen is not null ? new Route(RouteKind.Peer, Cells: chosen.Offer.Cells, Peers: chosen.Route)
            : plan.Best is { } view ? new Route(RouteKind.RollUp, null, view.Key, view.Cells, plan.CurrentAt)
            : new Route(RouteKind.Load, "no cached view answers it");
        (double Ms, string What)[] options =
        [
            .. plan.Views.Take(MaxOptions).Select(own => (server.Peers.Costs.RollUpMs(own.Cells), $"{Node.Settings.Name} rolls up {own} ({own.Cells} cells)")),
            .. peers?.All.Select(peer => (peer.Ms, $"{peer.Source} rolls up {peer.Offer.Cells} cells and sends about {peer.Offer.ResultCells}{Through(peer.Route)}")) ?? [],
            (warehouseMs + Node.Costs.GroupsMs(peers?.All is [var first, ..] ? first.Offer.ResultCells : 0), "ask the warehouse"),
        ];
        return
        [
            .. Describe(route, Node.Now),
            .. request.Query.Nodes.Select(node => node.Table).DistinctBy(table => table.Oid).SelectMany(Tracking),
            .. peers is null ? [] : new object[][] { ["mode", ModeNames.Of(peers.Mode)] },
            .. options.OrderBy(option => option.Ms).Select(option => new object[] { "option", $"{option.Ms:0.###} ms: {option.What}" }),
        ];
    }

    private static string Through(IReadOnlyList<string> route) => route.Count > 1 ? $" through {string.Join(", ", route.SkipLast(1).Reverse())}" : "";

    private IEnumerable<object[]> Tracking(Table table) => Node.State.Tracked is var tracked && tracked.Of(table.Oid) is not null ? [["tracking", $"{table} is tracked"]]
        : tracked.Faults.TryGetValue(table.Oid, out var fault) ? [["tracking", $"{table} counts as untracked, because {fault}"]]
        : [];

    public IEnumerable<object[]> Describe(Route route, long at)
    {
        yield return ["source", route.Kind is RouteKind.Relay or RouteKind.Load ? "warehouse" : route.Peers?[^1] ?? Node.Settings.Name];
        yield return ["plan", route.Kind switch
        {
            RouteKind.StoredResult => "send a stored result",
            RouteKind.RollUp => "roll up a cached view",
            RouteKind.Peer => $"have a peer roll up a view of {route.Cells} cells, and send the result{Through(route.Peers!)}",
            RouteKind.Load => "load a view, and roll it up",
            _ => "relay",
        }];
        if (route.Reason is not null)
            yield return ["reason", route.Reason];
        if (route.View is not null)
            yield return ["view", $"{CachedView.Describe(route.View)} ({route.Cells} cells)"];
        if (route.CurrentAt is { } currentAt)
            yield return ["age", $"{Math.Max(0, Node.Time.GetElapsedTime(currentAt, at).TotalSeconds):0.0} s"];
    }
}
