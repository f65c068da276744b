using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>The part of the coordinator that knows the nodes' views. It starts empty with each term.</summary>
internal interface IDirectory
{
    IPeerMessage Answer(string from, IDirectoryRequest request, Topology topology, Membership members);
}
