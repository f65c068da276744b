using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>What every node of a cluster must agree on for its plans to fit together.</summary>
/// <param name="Alpha">A local answer is kept if it costs no more than this share above the best.</param>
/// <param name="HopLimit">The most links that an autonomous search crosses.</param>
public sealed record ClusterRules(Topology Topology, double Alpha, int HopLimit);

/// <summary>What a node last heard from the coordinator.</summary>
/// <param name="Chosen">The operator's choice; null for auto.</param>
/// <param name="Mode">The mode in force.</param>
/// <param name="Reason">Why auto chose it.</param>
/// <param name="Coordinator">The node on which a coordinator is running and answering; null while there is none.</param>
/// <param name="Term">Changes whenever a coordinator starts, with an empty directory.</param>
internal sealed record ControlState(ControlMode? Chosen, ControlMode Mode, string Reason, ClusterRules Rules, string? Coordinator, long Term);

/// <summary>A request that the coordinator passes to its directory.</summary>
internal interface IDirectoryRequest : IPeerMessage;

/// <summary>A node's side of the coordinator.</summary>
internal interface IControl : IAsyncDisposable
{
    ControlState State { get; }

    /// <summary>Saves the choice, and waits until every responsive node works in the new mode.</summary>
    /// <param name="mode">Null for auto.</param>
    /// <exception cref="PeerException">No coordinator answered, or its journal failed. The message is for the operator.</exception>
    Task SwitchAsync(ControlMode? mode, CancellationToken cancel);

    /// <summary>Asks the coordinator's directory. How long that takes is part of what auto decides by.</summary>
    /// <exception cref="PeerException">There is no coordinator, or it was late.</exception>
    Task<TReply> AskDirectoryAsync<TReply>(IDirectoryRequest request, TimeSpan deadline, CancellationToken cancel) where TReply : IPeerMessage;
}
