using System.Net;
using Ocs.Cluster;
using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Configuration;

/// <summary>Reads how a node finds its peers, and what it expects of them.</summary>
internal static class ClusterOptions
{
    public static ClusterSettings Read(Settings settings, NetworkSettings? network, string dataDir) => new()
    {
        Network = network,
        Coordinator = CoordinatorOptions.Read(settings, dataDir),
        ControlDeadline = settings.Duration("cluster.control-deadline", "1ms", "1h"),
        PlanLifetime = settings.Duration("cluster.plan-lifetime", "0s", "1h"),
        FetchDeadline = settings.Duration("cluster.fetch-deadline", "1ms", "1h"),
        MsPerCell = 1000.0 / settings.Integer("costs.cells-per-second", 1),
        HopMs = settings.Duration("costs.hop", "0ms", "1h").TotalMilliseconds,
        WarehouseLink = new GivenCost(
            settings.Text("costs.warehouse-round-trip") is "" ? null : settings.Duration("costs.warehouse-round-trip", "0ms", "1h").TotalMilliseconds,
            settings.Text("costs.warehouse-bandwidth") is "" ? null : 1000.0 / settings.Size("costs.warehouse-bandwidth", 1)),
    };

    public static NetworkSettings? ReadNetwork(Settings settings, IPAddress bind)
    {
        var seeds = settings.List("join")
            .Select(seed => NodeAddress.Parse(seed) ?? throw settings.Wrong("join", "a list of HOST:PORT, such as north:7000,south:7000")).Distinct().ToList();
        if (settings.Text("cluster-port") is "")
            return seeds is [] ? null : throw new StartException("a node that joins a cluster needs a port for its peers: add --cluster-port");

        var host = settings.Text("cluster.host") is { Length: > 0 } given ? given : IsEveryAddress(bind) ? Dns.GetHostName() : bind.ToString();
        return new NetworkSettings
        {
            Listen = new IPEndPoint(bind, settings.Integer("cluster-port", 0, IPEndPoint.MaxPort)),
            Host = NodeAddress.ParseHost(host) is { } parsed && !(IPAddress.TryParse(host, out var address) && IsEveryAddress(address))
                ? parsed
                : throw settings.Wrong("cluster.host", "the name or IP address by which peers reach this node, with no port"),
            Seeds = seeds,
            Tls = TlsOptions.ReadForCluster(settings, bind),
            GreetingDeadline = settings.Duration("cluster.greeting-deadline", "100ms", "1h"),
            ProbeDeadline = settings.Duration("cluster.probe-deadline", "100ms", "1h"),
            MinorityWait = settings.Duration("cluster.minority-wait", "1s", "3650d"),
            LeaveTimeout = settings.Duration("cluster.leave-timeout", "100ms", "1h"),
            Akka = settings.Akka,
        };
    }

    private static bool IsEveryAddress(IPAddress address) => address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);
}
