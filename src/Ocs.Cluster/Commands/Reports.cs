using Ocs.Cluster.Activity;
using Ocs.Cluster.Coordination;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing;
using Ocs.Lattice.Routing;
using Ocs.Sql.Stars;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Commands;

/// <summary>The rows of the OCS SHOW commands.</summary>
internal sealed class Reports(CacheServer server)
{
    private NodeContext Node => server.Node;

    public async Task<IEnumerable<object[]>> ViewsAsync(CancellationToken cancel) => (await ViewStatusesAsync(cancel)).Select(own => new object[]
    {
        Node.Settings.Name, own.View.Key.Star, own.View.Key.Attributes, own.Status.Measures, own.Status.Filter, own.Status.Cells, own.Status.Bytes, own.Status.Hits,
        (long)own.Status.BenefitMs, (long)own.Status.AgeMs, own.Status.State,
    });

    /// <summary>The largest first.</summary>
    public async Task<IEnumerable<(CachedView View, ViewStatus Status)>> ViewStatusesAsync(CancellationToken cancel)
    {
        var (benefits, bound) = (await server.BenefitsAsync(cancel), Node.Bound());
        return Node.Pool.Views.Where(view => view.MayServe(bound)).OrderByDescending(view => view.Bytes).Select(view => (view, new ViewStatus(
            view.Id,
            [.. view.Key.Attributes.Select(attribute => $"{attribute}")],
            string.Join(", ", view.Key.Measures.Cast<MeasureTerm>().Where(measure => measure.Part != MeasurePart.Summable)),
            $"{view.Key.Slice}",
            view.Cells,
            view.Bytes,
            view.Hits,
            benefits.GetValueOrDefault(view),
            Node.MsSince(view.IsDelta ? view.KeptAt : Provenance.OldestOf(view.Lineage)),
            view.IsDelta ? "DELTA" : view.IsOutOfDate(bound) ? "OUT_OF_DATE" : "CURRENT",
            [])));
    }

    /// <summary>This node first. The figures of one that does not answer are NULL.</summary>
    public async Task<IEnumerable<object[]>> NodesAsync(CancellationToken cancel)
    {
        var state = await server.Control.InspectAsync(cancel);
        var (figures, members) = (await server.Broadcasts.SuggestAsync(new Describe(), cancel), server.Network.Members);
        return members.Peers.Select(peer => Row(peer.Name, peer.Address, peer.IsResponsive ? "up" : "unreachable",
                state.Rules.Topology.Between(members.Self, peer.Name) is { } link ? Spell(link.Cost.Over(peer.Link)) : "none"))
            .Prepend(Row(members.Self, members.Address, members.Status, "this node"));

        object[] Row(string name, string address, string status, string link) =>
        [
            name, address, status, name == state.Coordinator ? "coordinator" : "member",
            .. figures.GetValueOrDefault(name) is { } own
                ? new object[] { own.Mode, link, own.Sessions, own.Views, own.ViewBytes, own.MemoryBytes }
                : [DBNull.Value, link, DBNull.Value, DBNull.Value, DBNull.Value, DBNull.Value],
        ];

        static string Spell(LinkCost link) => $"{link.RoundTripMs:0.##} ms, {ByteSize.Format((long)Math.Min(1000 / link.MsPerByte, 1e15))}/s";
    }

    public async Task<IEnumerable<object[]>> ModeAsync(CancellationToken cancel)
    {
        var state = await server.Control.InspectAsync(cancel);
        return [["mode", ModeNames.Of(state.Mode)], ["reason", state.Choice], ["coordinator", state.Coordinator ?? "none, so each node works autonomously"]];
    }

    public async Task<IEnumerable<object[]>> StatsAsync(CancellationToken cancel)
    {
        var used = await server.MemoryAsync(cancel);
        (string Name, long Value)[] memory =
        [
            ("view_bytes", used.ViewBytes),
            ("dictionary_bytes", used.DimensionBytes + Node.Semantics.Bytes),
            ("result_bytes", server.Results.Bytes),
            ("statement_bytes", server.Recognizer.Bytes + server.Preparer.Bytes),
            ("loading_bytes", used.ReservedBytes),
        ];
        (string Name, long Value)[] figures =
        [
            ("sessions", server.Sessions),
            ("hits", Node.Counters[Counter.ResultHits] + Node.Counters[Counter.ViewHits] + Node.Counters[Counter.PeerHits]),
            .. Enum.GetValues<Counter>().Select(counter => (Counters.NameOf(counter), Node.Counters[counter])),
            ("views", Node.Pool.Views.Count()),
            ("stored_results", server.Results.Count),
            .. memory,
            ("memory_bytes", memory.Sum(part => part.Value)),
            ("memory_limit_bytes", Node.Settings.MemoryBytes),
            ("disk_views", server.Disk.Views.Count()),
            ("disk_bytes", server.Disk.Bytes),
        ];
        return figures.Select(figure => new object[] { figure.Name, figure.Value });
    }
}
