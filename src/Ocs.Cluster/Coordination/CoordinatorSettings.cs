using Ocs.Cluster.Coordination.Journals;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>What every node of a cluster must agree on for its plans to fit together.</summary>
/// <param name="Alpha">A local answer is kept if it costs no more than this share above the best.</param>
/// <param name="HopLimit">The most links that an autonomous search crosses.</param>
public sealed record ClusterRules(Topology Topology, double Alpha, int HopLimit);

/// <summary>The rules that a node's operator wrote down. On the coordinator they replace the saved ones, which a default does not.</summary>
public sealed record GivenRules(Topology? Topology, double? Alpha, int? HopLimit)
{
    public ClusterRules Over(ClusterRules rules) => new(Topology ?? rules.Topology, Alpha ?? rules.Alpha, HopLimit ?? rules.HopLimit);
}

/// <summary>Where the coordinator keeps its journal, and what it starts from.</summary>
/// <param name="Mode">For a cluster with no saved mode; null for auto.</param>
/// <param name="Rules">For a cluster with no saved rules.</param>
public sealed record CoordinatorSettings(JournalAddress Journal, ControlMode? Mode, ClusterRules Rules, GivenRules Given, AutoLimits Auto);
