using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Lattice.Planning;
using Ocs.Sql;

namespace Ocs.Cluster.Commands;

/// <summary>The rows of OCS EXPLAIN.</summary>
internal sealed class Explainer(CacheServer server)
{
    private const int MaxOptions = 5;

    private NodeContext Node => server.Node;

    public IEnumerable<object[]> ExplainLast(CacheSession session) =>
        session.Last is var (route, at) ? Describe(route, at) : [["plan", "none: this session has run no query yet"]];

    /// <summary>Loads no view, though it may read a dimension, as the query itself would before it counted as a miss.</summary>
    public async Task<IEnumerable<object[]>> ExplainAsync(CacheSession session, Statement statement, Arguments arguments, CancellationToken cancel)
    {
        QueryRequest request;
        try
        {
            request = await session.RequestAsync(statement as SelectStatement ?? throw new RelayException(((RelayedStatement)statement).Reason), arguments, cancel);
        }
        catch (RelayException relay)
        {
            return Describe(Route.Relay(relay.Message), 0);
        }
        if (!server.Runner.Plan(request).Views.Any())
            await server.Misses.ListDimensionsAsync(request, cancel);

        var (plan, stored) = (server.Runner.Plan(request), server.Runner.FindResult(request));
        var views = plan.Views.Take(MaxOptions).ToList();
        var route = stored is not null ? stored.RouteOfRepeat
            : views is [var view, ..] ? new Route(RouteKind.RollUp, null, view.Key, view.Cells, QueryRunner.CurrentAt([.. view.Lineage, .. plan.DimensionReads]))
            : new Route(RouteKind.Load, "no cached view answers it");
        return
        [
            .. Describe(route, Node.Now),
            .. views.Select(option => Option($"roll up {option} ({option.Cells} cells)", Costs.RollUpMs(option.Cells))),
            Option("ask the warehouse", server.Runner.WarehouseMs(request.Query)),
        ];
    }

    private static object[] Option(string what, double ms) => ["option", $"{ms:0.##} ms: {what}"];

    private IEnumerable<object[]> Describe(Route route, long at)
    {
        yield return ["source", route.Kind is RouteKind.Relay or RouteKind.Load ? "warehouse" : Node.Settings.Name];
        yield return ["plan", route.Kind switch
        {
            RouteKind.StoredResult => "send a stored result",
            RouteKind.RollUp => "roll up a cached view",
            RouteKind.Load => "load a view, and roll it up",
            _ => "relay",
        }];
        if (route.Reason is not null)
            yield return ["reason", route.Reason];
        if (route.View is null)
            yield break;
        yield return ["view", $"{CachedView.Describe(route.View)} ({route.Cells} cells)"];
        yield return ["age", $"{Math.Max(0, Node.Time.GetElapsedTime(route.CurrentAt, at).TotalSeconds):0.0} s"];
    }
}
