using System.Diagnostics.Metrics;

namespace Ocs.Cluster.Activity;

/// <summary>Publishes a node's figures as instruments, which are read only when they are scraped.</summary>
internal static class NodeMetrics
{
    public static void Publish(Meter meter, CacheServer server)
    {
        var node = server.Node;
        foreach (var counter in Enum.GetValues<Counter>())
            meter.CreateObservableCounter($"ocs.{Counters.NameOf(counter)}", () => node.Counters[counter]);
        meter.CreateObservableCounter("ocs.query.warehouse_cost", () => server.Queries.WarehouseMs / 1000, "s", "What the queries would have taken at the warehouse, by estimate");
        meter.CreateObservableGauge("ocs.sessions", () => server.Sessions);
        meter.CreateObservableGauge("ocs.views", () => node.Pool.Views.Count());
        meter.CreateObservableGauge("ocs.view", () => node.Pool.Views.Sum(view => view.Bytes), "By");
        meter.CreateObservableGauge("ocs.loading", () => node.ReservedBytes, "By");
        meter.CreateObservableGauge("ocs.memory_limit", () => node.Settings.MemoryBytes, "By");
        meter.CreateObservableGauge("ocs.disk", () => server.Disk.Bytes, "By");
        meter.CreateObservableGauge("ocs.peers", () => server.Peers.Responsive.Count(), description: "The other nodes that answer");
        meter.CreateObservableGauge("ocs.poll_age", () => node.MsSince(node.State.PolledAt) / 1000, "s", "The time since the warehouse last answered a poll");
    }
}
