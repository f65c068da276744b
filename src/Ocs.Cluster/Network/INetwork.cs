using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Network;

/// <summary>
/// Marks a record that may travel between nodes. The serializer accepts these types, arrays of them and of primitives, and
/// nothing else. A change to any of them needs a new protocol version.
/// </summary>
internal interface IPeerMessage;

internal interface IRequest<TReply> : IPeerMessage where TReply : IPeerMessage;

/// <summary>The reply to a request that has nothing to tell.</summary>
internal sealed record Done : IPeerMessage
{
    public static Done Instance { get; } = new();
}

/// <summary>A request got no reply: the node is unknown, unreachable or late, or its handler failed.</summary>
internal sealed class PeerException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Another node that is up, speaks this protocol and caches this warehouse.</summary>
/// <param name="IsResponsive">False from a missed deadline, a lost connection or the failure detector's word, until it answers a probe.</param>
/// <param name="Link">Measured from this node, and smoothed.</param>
internal sealed record Peer(string Name, string Address, bool IsResponsive, LinkCost Link);

/// <summary>The cluster as one node sees it at one moment.</summary>
/// <param name="Address">This node's; empty for a cluster of one.</param>
/// <param name="Status">This node's, for people: "alone", "joining", "up" and so on.</param>
/// <param name="Peers">In the order of their names, which are unique.</param>
/// <param name="Oldest">The name of the node, perhaps this one, where the coordinator runs or is about to; null while this node is not in a cluster.</param>
internal sealed record Membership(string Self, string Address, string Status, IReadOnlyList<Peer> Peers, string? Oldest)
{
    /// <summary>Of every node, this one first.</summary>
    public IEnumerable<string> Names => Peers.Select(peer => peer.Name).Prepend(Self);

    public Peer? this[string name] => Peers.FirstOrDefault(peer => peer.Name == name);
}

/// <summary>A node's way to its peers. It outlives the cluster's actor system, which is replaced whenever the node is downed.</summary>
internal interface INetwork : IAsyncDisposable
{
    Membership Members { get; }

    /// <summary>Names the handler of one kind of request, before the network starts. It runs on the thread pool, and is told who asks.</summary>
    void Handle<TRequest, TReply>(Func<string, TRequest, ValueTask<TReply>> handler) where TRequest : IRequest<TReply> where TReply : IPeerMessage;

    /// <summary>
    /// Asks a node, which may be this one. A request or reply of any size is framed and back-pressured. It fails at once
    /// if the peer is not responsive, or stops being so.
    /// </summary>
    /// <param name="deadline">For the reply to begin, and then for each frame of it. The link's own delay is added.</param>
    /// <exception cref="PeerException">There was no reply.</exception>
    Task<TReply> AskAsync<TReply>(string node, IRequest<TReply> request, TimeSpan deadline, CancellationToken cancel) where TReply : IPeerMessage;

    /// <summary>Starts listening and joining. It does not wait for the cluster to form.</summary>
    /// <param name="singleton">The coordinator, which runs on the oldest node of a cluster. A cluster of one does not start it.</param>
    Task StartAsync(Akka.Actor.Props singleton, Akka.Configuration.Config singletonConfig, CancellationToken cancel);
}
