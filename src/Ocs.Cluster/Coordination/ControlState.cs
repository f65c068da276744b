using Ocs.Cluster.Coordination.Journals;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>What a node last heard from a coordinator.</summary>
/// <param name="Coordinator">The node on which one is running and answering; null while there is none.</param>
internal sealed record ControlState(Standing Standing, Charter Charter, string? Coordinator)
{
    public ControlMode Mode => Standing.Mode;

    public ClusterRules Rules => Charter.Rules;

    /// <summary>Who chose the mode, for people.</summary>
    public string Choice => Charter.Chosen is null ? $"chosen by auto: {Standing.Reason}" : "chosen by an operator";

    /// <summary>For a node that has heard from none.</summary>
    public static ControlState Before(Charter charter) =>
        new(new Standing(0, 0, CharterFormat.Write(charter), charter.Chosen ?? ControlMode.Centralized, "no coordinator has answered yet"), charter, null);
}
