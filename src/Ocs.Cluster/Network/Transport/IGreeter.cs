using Ocs.Cluster.Network.Joining;

namespace Ocs.Cluster.Network.Transport;

/// <summary>What the cluster port needs to know of its node.</summary>
internal interface IGreeter
{
    Greeting Own { get; }

    bool Welcomes(Greeting caller);

    void TurnedAway(string caller, string reason);
}
