using System.Collections.Concurrent;
using Ocs.Cluster.Coordination;
using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Sharing;

/// <summary>A node's place in the topology: whom it may ask, at what cost, and under whose control.</summary>
internal sealed class Neighbourhood(INetwork network, Control control, ClusterSettings settings, PlanCosts costs)
{
    private readonly ConcurrentDictionary<string, (long Fetches, long Bytes)> _traffic = [];

    public INetwork Network { get; } = network;

    public Control Control { get; } = control;

    public ClusterSettings Settings { get; } = settings;

    public PlanCosts Costs { get; } = costs;

    public string Self => Network.Members.Self;

    public bool IsAlone => Network.Members.Peers.Count == 0;

    public ClusterRules Rules => Control.State.Rules;

    /// <summary>The mode that the node can work in now.</summary>
    public ControlMode Mode => !IsAlone && Control.State is { Coordinator: not null } state ? state.Mode : ControlMode.Autonomous;

    /// <summary>The peers that answer.</summary>
    public IEnumerable<string> Responsive => Network.Members.Peers.Where(peer => peer.IsResponsive).Select(peer => peer.Name);

    /// <summary>The first-degree neighbours that answer.</summary>
    public List<(string Name, LinkCost Link)> Neighbours()
    {
        var (members, topology) = (Network.Members, Rules.Topology);
        var neighbours = new List<(string, LinkCost)>();
        foreach (var peer in members.Peers)
        {
            if (peer.IsResponsive && topology.Between(members.Self, peer.Name) is { } link)
                neighbours.Add((peer.Name, link.Cost.Over(peer.Link)));
        }
        return neighbours;
    }

    public void CountFetch(string neighbour, long bytes) =>
        _traffic.AddOrUpdate(neighbour, static (_, bytes) => (1, bytes), static (_, total, bytes) => (total.Fetches + 1, total.Bytes + bytes), bytes);

    public LinkFigures[] DescribeLinks() => [.. Neighbours().Select(neighbour => (neighbour, Traffic: _traffic.GetValueOrDefault(neighbour.Name)))
        .Select(own => new LinkFigures(own.neighbour.Name, own.neighbour.Link.RoundTripMs, own.neighbour.Link.MsPerByte, own.Traffic.Fetches, own.Traffic.Bytes))];

    /// <summary>Roughly, since a node measures only its own links: each further one is taken to cost as the first does.</summary>
    public double RoundTripMs(IReadOnlyList<string> route) => route.Count * Costs.CrossMs(Neighbours().Find(neighbour => neighbour.Name == route[0]).Link, 0);

    /// <summary>The nodes within the hop limit, each with the shortest route to it.</summary>
    public Dictionary<string, IReadOnlyList<string>> Reach()
    {
        var rules = Rules;
        var routes = new Routes(Self, Responsive, (from, to) => rules.Topology.Between(from, to) is null ? null : 1);
        return routes.Reachable.Select(node => routes.To(node)!.Value.Route).Where(route => route.Count <= rules.HopLimit).ToDictionary(route => route[^1]);
    }
}
