using Ocs.Cluster.Commands;
using Ocs.Cluster.Coordination;
using Ocs.Cluster.Sharing;
using Ocs.Lattice.Views;
using Ocs.Sql.Stars;

namespace Ocs.Cluster.Activity;

/// <summary>Gathers a <see cref="NodeStatus"/>.</summary>
internal sealed class StatusReader(CacheServer server)
{
    private const int MaxViewsPerStar = 40, MaxRelayed = 50;

    private NodeContext Node => server.Node;

    public async Task<NodeStatus> ReadAsync(CancellationToken cancel)
    {
        var (log, reports, explainer) = (server.Queries, new Reports(server), new Explainer(server));
        var savedMs = Math.Max(0, log.WarehouseMs - log.SpentMs);
        return new NodeStatus(
            Node.Settings.Name, Node.Warehouse.Database, Node.Time.GetUtcNow().ToUnixTimeSeconds(), savedMs > 0 ? savedMs / log.WarehouseMs : 0, savedMs,
            (await reports.StatsAsync(cancel)).ToDictionary(row => (string)row[0], row => (long)row[1]),
            log.Timeline(),
            await ClusterAsync(cancel),
            Stars(await reports.ViewStatusesAsync(cancel)),
            [.. log.Recent().Select(query => new QueryStatus(Node.MsSince(query.At), QueryShape.Shown(query.Sql), Period.Sources[(int)query.Route.Kind], query.Ms,
                explainer.Describe(query.Route, query.At).ToDictionary(row => (string)row[0], row => (string)row[1])))],
            [.. log.Relayed.Ranked().Take(MaxRelayed)]);
    }

    private static bool RollsUp(ViewKey finer, ViewKey view, Hierarchies hierarchies) => finer.Slice.IsSubsetOf(view.Slice) && view.Measures.IsSubsetOf(finer.Measures)
        && view.Attributes.Cast<ExprTerm>().All(attribute => attribute.IsYieldedBy(finer, hierarchies));

    private async Task<ClusterStatus> ClusterAsync(CancellationToken cancel)
    {
        var (state, figures) = (server.Control.State, (await server.Broadcasts.SuggestAsync(new Describe(), cancel)).OrderBy(node => node.Key, StringComparer.Ordinal).ToList());
        return new ClusterStatus(
            ModeNames.Of(state.Mode), ModeNames.Of(state.Charter.Chosen), state.Choice, state.Coordinator,
            figures.ConvertAll(node => node.Value is { } own ? new MemberStatus(node.Key, true, own.Sessions, own.Views, own.ViewBytes, own.MemoryBytes) : new(node.Key, false, 0, 0, 0, 0)),
            [.. figures.SelectMany(node => node.Value?.Links ?? [],
                (node, link) => new LinkStatus(node.Key, link.To, link.RoundTripMs, Math.Min(1000 / link.MsPerByte, 1e15), link.Fetches, link.Bytes))]);
    }

    private List<StarStatus> Stars(IEnumerable<(Pool.CachedView View, ViewStatus Status)> views)
    {
        var hierarchies = Node.Pool.Dimensions.Hierarchies;
        return [.. views.Where(own => !own.View.IsDelta).GroupBy(own => own.View.Key.Star).Select(star =>
        {
            // Only a larger view, or an earlier one of the same size, counts as finer. So there is no cycle.
            var shown = star.Take(MaxViewsPerStar).OrderByDescending(own => own.View.Cells).ThenByDescending(own => own.View.Key.Attributes.Count).ToList();
            var finer = shown.Select((own, i) => Enumerable.Range(0, i).Where(other => RollsUp(shown[other].View.Key, own.View.Key, hierarchies)).ToList()).ToList();
            return new StarStatus($"{star.Key}", [.. shown.Select((own, i) => own.Status with
            {
                Finer = [.. finer[i].Except(finer[i].SelectMany(other => finer[other])).Select(other => shown[other].View.Id)],
            })]);
        }).OrderBy(star => star.Fact, StringComparer.Ordinal)];
    }
}
