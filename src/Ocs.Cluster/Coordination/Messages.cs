using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>Goes to the coordinator, on whichever node that is.</summary>
internal sealed record ToCoordinator(ICoordinatorRequest Request) : IRequest<IPeerMessage>;

internal interface ICoordinatorRequest : IPeerMessage;

/// <summary>A request that the coordinator passes to its directory.</summary>
internal interface IDirectoryRequest : ICoordinatorRequest;

/// <summary>Every node sends this regularly. The reply is a <see cref="Standing"/>, or <see cref="Done"/> if the node has the latest.</summary>
/// <param name="Known">What the node has, if it has not heard from this coordinator yet.</param>
/// <param name="DelayMs">What a request to the coordinator usually takes for this node.</param>
internal sealed record CheckIn(long Term, long Number, Standing? Known, double DelayMs) : ICoordinatorRequest;

/// <summary>The reply, a <see cref="Standing"/> or a <see cref="NotSaved"/>, comes once the journal has answered.</summary>
/// <param name="Mode">Null for auto.</param>
internal sealed record ChooseMode(ControlMode? Mode) : ICoordinatorRequest;

internal sealed record NotSaved(string Reason) : IPeerMessage;

/// <summary>Has a node check in now. The reply comes once it works by the result, and has saved it if it keeps a copy.</summary>
internal sealed record CatchUp : IRequest<Done>;

/// <summary>Asks a node what it last heard, for a coordinator that is starting.</summary>
internal sealed record Recall : IRequest<Standing>;

/// <summary>What a coordinator has put in force.</summary>
/// <param name="Term">Differs for each coordinator that starts, with an empty directory; zero before the first.</param>
/// <param name="Number">Counts the changes within a term.</param>
/// <param name="Charter">As the journal writes it.</param>
/// <param name="Reason">Why auto chose the mode.</param>
internal sealed record Standing(long Term, long Number, string Charter, ControlMode Mode, string Reason) : IPeerMessage;
