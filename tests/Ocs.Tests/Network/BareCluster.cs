using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Configuration;
using Ocs.Cluster.Network;
using Ocs.Tests.Support;

namespace Ocs.Tests.Network;

/// <summary>Bare nodes on loopback. Each name has a port before its node starts, and keeps it when the node stops.</summary>
/// <param name="hocon">For every node, on top of <see cref="TestCluster.Patient"/>.</param>
internal sealed class BareCluster(string hocon = "") : IAsyncDisposable
{
    /// <summary>Joining and leaving take several rounds of these, and no outcome depends on their length.</summary>
    private const string Brisk = """
        akka.cluster { gossip-interval = 50ms, leader-actions-interval = 50ms, singleton.hand-over-retry-interval = 100ms }
        akka.remote.flush-wait-on-shutdown = 50ms

        """;

    private readonly Dictionary<string, Socket> _ports = [];
    private readonly List<BareNode> _nodes = [];

    /// <summary>The names of the seeds, for every node that is added from now on.</summary>
    public string[] Seeds { get; set; } = ["a"];

    public Props Singleton { get; init; } = Props.Empty;

    public static Task UntilAsync(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string text = null) =>
        Wait.UntilAsync(() => Task.FromResult(condition()), text);

    public static async Task UnitedAsync(params BareNode[] nodes)
    {
        try
        {
            await TestCluster.UnitedAsync([.. nodes.Select(node => node.Network)]);
        }
        catch (Xunit.Sdk.XunitException)
        {
            Assert.Fail($"These never became one cluster:\n{string.Join<BareNode>('\n', nodes)}");
        }
    }

    /// <summary>The port is held by a socket that does not listen, so calls to it are refused and no other test is given it.</summary>
    public int PortOf(string name)
    {
        if (!_ports.TryGetValue(name, out var socket))
            (socket = _ports[name] = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)).Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)socket.LocalEndPoint).Port;
    }

    /// <summary>A node that is not started yet.</summary>
    /// <param name="place">The name whose port it takes, if not its own.</param>
    public BareNode Add(string name, string place = null, Protocol protocol = null, Func<NetworkSettings, NetworkSettings> change = null)
    {
        var settings = TestNode.Options(TestCluster.Patient + Brisk + hocon, "warehouse=postgresql://nobody@127.0.0.1/unused",
            $"cluster-port={PortOf(place ?? name)}", $"join={string.Join(',', Seeds.Select(seed => $"127.0.0.1:{PortOf(seed)}"))}").Node.Cluster.Network;
        _nodes.Add(new BareNode(name, change?.Invoke(settings) ?? settings, protocol ?? new Protocol(1, BareNode.Messages)));
        return _nodes[^1];
    }

    public async Task<BareNode> StartAsync(BareNode node)
    {
        await node.Network.StartAsync(Singleton, Config.Empty, CancellationToken.None);
        return node;
    }

    public Task<BareNode> StartAsync(string name) => StartAsync(Add(name));

    /// <summary>Starts the nodes, the oldest first, and waits until they are one cluster.</summary>
    public async Task<BareNode[]> FormAsync(params string[] names)
    {
        var nodes = new List<BareNode>();
        foreach (var name in names)
        {
            nodes.Add(await StartAsync(name));
            await UnitedAsync([.. nodes]);
        }
        return [.. nodes];
    }

    /// <summary>Loses everything between the named nodes and the rest. No names heal it.</summary>
    public void Partition(params string[] side) => TestCluster.Partition(_nodes.Select(node => node.Network), side);

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_nodes.Select(node => node.Network.AbortAsync()));
        foreach (var socket in _ports.Values)
            socket.Dispose();
    }
}
