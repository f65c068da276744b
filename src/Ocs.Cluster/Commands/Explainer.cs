using Ocs.Cluster.Coordination;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Execution;
using Ocs.Sql.Results;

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
        try
        {
            var request = await session.RequestAsync(statement as SelectStatement ?? throw new RelayException(((RelayedStatement)statement).Reason), arguments, cancel);
            return await ExplainAsync(request, cancel);
        }
        catch (RelayException relay)
        {
            return Describe(Route.Relay(relay.Message), 0);
        }
    }

    private async Task<IEnumerable<object[]>> ExplainRelayAsync(StatementRequest request, string reason, CancellationToken cancel)
    {
        var isStorable = server.Relayed.ReadsOf(request.Prepared, request.Text.Session) is not null;
        return isStorable && await server.Relayed.FindAsync(request, cancel) is { } stored
            ? Describe(stored.RouteOfRepeat, Node.Now)
            : Describe(Route.Relay(reason), 0).Append(["result", isStorable ? "may be stored" : $"is not stored: {request.Prepared.Storing?.Refusal ?? "the role's grants do not surely cover it"}"]);
    }

    private async Task<IEnumerable<object[]>> ExplainAsync(StatementRequest request, CancellationToken cancel)
    {
        List<(Route Route, object[][] Details)> parts = [];
        try
        {
            if (await server.Statements.WholeAsync(request, cancel) is { } whole)
                parts.Add(await PlanAsync(whole, await server.Local.FindAsync(whole, cancel), cancel));
            else
                await server.Statements.StepAsync(request, RollUpAsync, cancel);
        }
        catch (RelayException relay) when (parts.TrueForAll(part => part.Route.Kind <= RouteKind.RollUp))
        {
            return await ExplainRelayAsync(request, relay.Message, cancel);
        }
        catch (RelayException)
        {
            // The steps failed on rows that were only missing.
        }

        return parts.Count == 0 ? Describe(Route.Relay("it reads no table"), 0)
            : [.. Describe(Route.Of(parts.ConvertAll(part => part.Route)), Node.Now), .. parts.SelectMany(part => part.Details).DistinctBy(row => (row[0], row[1]))];

        // A part's rows may decide what the next part asks for. One that would go to a peer or a load is taken to have none.
        async ValueTask<EncodedRows> RollUpAsync(QueryRequest part)
        {
            var plan = await server.Local.FindAsync(part, cancel);
            var rows = server.Runner.FindResult(part)?.Rows
                ?? (plan.Best is null ? EncodedRows.Empty : await Executor.AnswerAsync(part.Query, plan.Best.View, part.Formats, Node.ScanWith(plan.Dimensions, part.Query.Settings, cancel)));
            parts.Add(await PlanAsync(part, plan, cancel));
            return rows;
        }
    }

    private async Task<(Route Route, object[][] Details)> PlanAsync(QueryRequest request, LocalPlan plan, CancellationToken cancel)
    {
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
        return (route,
        [
            .. request.Query.Nodes.Select(node => node.Table).DistinctBy(table => table.Oid).SelectMany(Tracking),
            .. peers is null ? [] : new object[][] { ["mode", ModeNames.Of(peers.Mode)] },
            .. options.OrderBy(option => option.Ms).Select(option => new object[] { "option", $"{option.Ms:0.###} ms: {option.What}" }),
        ]);
    }

    private static string Through(IReadOnlyList<string> route) => route.Count > 1 ? $" through {string.Join(", ", route.SkipLast(1).Reverse())}" : "";

    private IEnumerable<object[]> Tracking(Table table) => Node.State.Tracked is var tracked && tracked.Of(table.Oid) is not null ? [["tracking", $"{table} is tracked"]]
        : tracked.Faults.TryGetValue(table.Oid, out var fault) ? [["tracking", $"{table} counts as untracked, because {fault}"]]
        : [];

    private static string Words(Route route) => route.Kind switch
    {
        RouteKind.StoredResult => "send a stored result",
        RouteKind.RollUp => "roll up a cached view",
        RouteKind.Peer => $"have a peer roll up a view of {route.Cells} cells, and send the result{Through(route.Peers!)}",
        RouteKind.Load => "load a view, and roll it up",
        _ => "relay",
    };

    public IEnumerable<object[]> Describe(Route route, long at)
    {
        var parts = route.Parts.Count > 0 ? route.Parts : [route];
        foreach (var source in parts.Select(part => part.Kind is RouteKind.Relay or RouteKind.Load ? "warehouse" : part.Peers?[^1] ?? Node.Settings.Name).Distinct())
            yield return ["source", source];
        yield return ["plan", route.Parts.Count > 0 ? $"combine {parts.Count} star queries: {string.Join("; ", parts.Select(Words).Distinct())}" : Words(route)];
        if (route.Reason is not null)
            yield return ["reason", route.Reason];
        foreach (var view in parts.Where(part => part.View is not null).Select(part => $"{CachedView.Describe(part.View!)} ({part.Cells} cells)").Distinct())
            yield return ["view", view];
        if (route.CurrentAt is { } currentAt)
            yield return ["age", $"{Math.Max(0, Node.Time.GetElapsedTime(currentAt, at).TotalSeconds):0.0} s"];
    }
}
