using System.Net;
using Akka.Configuration;
using Ocs.Cluster.Network.Transport;

namespace Ocs.Cluster.Network;

/// <summary>Where a node listens for its peers, and how it finds them. hocon/ocs.conf gives the defaults and their reasons.</summary>
public sealed record NetworkSettings
{
    /// <summary>Port 0 picks a free one.</summary>
    public required IPEndPoint Listen { get; init; }

    /// <summary>The name or address by which peers reach this node.</summary>
    public required string Host { get; init; }

    public required IReadOnlyList<NodeAddress> Seeds { get; init; }

    /// <summary>Null for plain text.</summary>
    public required MutualTls? Tls { get; init; }

    public required TimeSpan GreetingDeadline { get; init; }

    public required TimeSpan ProbeDeadline { get; init; }

    public required TimeSpan MinorityWait { get; init; }

    public required TimeSpan LeaveTimeout { get; init; }

    /// <summary>For the cluster's actor system.</summary>
    public required Config Akka { get; init; }
}
