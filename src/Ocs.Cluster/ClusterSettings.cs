using Ocs.Cluster.Coordination;
using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster;

/// <summary>How a node works with others. hocon/ocs.conf gives the defaults and their reasons.</summary>
public sealed record ClusterSettings
{
    /// <summary>Null for a cluster of one.</summary>
    public required NetworkSettings? Network { get; init; }

    public required CoordinatorSettings Coordinator { get; init; }

    /// <summary>For a poll, a plan or a claim, which a peer answers from memory.</summary>
    public required TimeSpan ControlDeadline { get; init; }

    /// <summary>For a peer's roll-up, on top of a few times its estimated cost.</summary>
    public required TimeSpan FetchDeadline { get; init; }

    /// <summary>How long the outcome of a search also serves other queries at its grain.</summary>
    public required TimeSpan PlanLifetime { get; init; }

    /// <summary>What a plan expects a roll-up to take for each cell that it reads.</summary>
    public required double MsPerCell { get; init; }

    /// <summary>What a plan expects each node on a route to spend on binding the query and on the result's encoding.</summary>
    public required double HopMs { get; init; }

    public required GivenCost WarehouseLink { get; init; }
}
