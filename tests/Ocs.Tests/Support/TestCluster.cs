using Ocs.Cluster.Network;
using Ocs.Testing;

namespace Ocs.Tests.Support;

/// <summary>Nodes in this process, in one cluster and in front of one database. The first to start is the oldest.</summary>
internal sealed class TestCluster : IAsyncDisposable
{
    /// <summary>However starved the machine, nothing is late and nobody is downed. A broken connection is still noticed at once.</summary>
    public const string Patient = """
        ocs.cluster { control-deadline = 30s, fetch-deadline = 30s, probe-deadline = 60s, greeting-deadline = 30s, leave-timeout = 30s }
        akka.cluster.failure-detector.acceptable-heartbeat-pause = 60s

        """;

    /// <summary>For a test that partitions the cluster, or waits for a killed node's removal. Either takes about 8 s.</summary>
    /// <remarks>
    /// The usual detector waits longer for a peer whose heartbeats were uneven, as on a busy machine. A node could then lose two
    /// peers further apart than stable-after, and take itself for the larger side. This one loses them together.
    /// </remarks>
    public const string Watchful = """
        ocs.cluster { probe-deadline = 3s, greeting-deadline = 3s }
        akka.cluster {
          failure-detector {
            implementation-class = "Akka.Remote.DeadlineFailureDetector, Akka.Remote"
            heartbeat-interval = 200ms, expected-response-after = 200ms, acceptable-heartbeat-pause = 3s
          }
          split-brain-resolver.stable-after = 3s
          down-removal-margin = 500ms
        }

        """;

    public static readonly string[] Modes = ["centralized", "semi-centralized", "autonomous"];

    private readonly List<TestNode> _nodes = [];
    private readonly Dictionary<string, string> _addresses = [];
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ocs-cluster-");
    private readonly string _hocon;
    private readonly string[] _settings;

    /// <param name="sample">Null for an empty database.</param>
    /// <param name="hocon">For every node, on top of <see cref="Patient"/>.</param>
    /// <param name="settings">For every node, each as name=value.</param>
    public TestCluster(string sample, string hocon = "", params string[] settings) =>
        (Database, _hocon, _settings) = (Postgres.Shared.CreateDatabase(sample), hocon, settings);

    public string Database { get; }

    /// <summary>Those that are running, in the order in which they started.</summary>
    public IReadOnlyList<TestNode> Nodes => _nodes;

    public TestNode this[string name] => _nodes.Single(node => node.NodeName == name);

    /// <summary>Starts the nodes, and waits until they all see each other.</summary>
    public static async Task<TestCluster> StartAsync(string sample, string[] names, string hocon = "", params string[] settings)
    {
        var cluster = new TestCluster(sample, hocon, settings);
        try
        {
            foreach (var name in names)
                await cluster.AddAsync(name);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>Waits until these nodes are one cluster, with no other member, and each finds the rest responsive.</summary>
    public static Task UnitedAsync(params ClusterNetwork[] networks) => Wait.UntilAsync(() => Task.FromResult(networks.Select(network => network.Members).All(
        members => members.Oldest is { } oldest && oldest == networks[0].Members.Oldest && members.Peers.All(peer => peer.IsResponsive)
            && members.Peers.Select(peer => peer.Address).Append(members.Address).Order().SequenceEqual(networks.Select(other => other.Members.Address).Order()))));

    /// <summary>Loses everything between the named nodes and the rest. No names heal it.</summary>
    public static void Partition(IEnumerable<ClusterNetwork> networks, params string[] side)
    {
        foreach (var network in networks)
            network.Port.Drops = other => side.Contains(other) != side.Contains(network.Members.Self);
    }

    /// <summary>Starts a node, on its old port and folder if it ran before, and waits until all the running nodes see each other.</summary>
    /// <param name="settings">For this node alone.</param>
    public async Task<TestNode> AddAsync(string name, params string[] settings)
    {
        var port = _addresses.GetValueOrDefault(name)?.Split(':')[1] ?? $"{Postgres.FreePort()}";
        var node = await TestNode.StartSharingAsync(Postgres.Shared, Database, Patient + _hocon,
            [$"name={name}", $"cluster-port={port}", $"data-dir={Path.Combine(_folder.FullName, name)}",
                $"join={string.Join(',', _nodes.Select(seed => seed.Host.ClusterAddress))}", .. _settings, .. settings]);
        _nodes.Add(node);
        _addresses[name] = node.Host.ClusterAddress;
        await FormedAsync();
        return node;
    }

    /// <summary>Waits until the named nodes, or all that are running, are a cluster with no other member.</summary>
    public Task FormedAsync(params string[] names) => UnitedAsync([.. (names is [] ? _nodes : names.Select(name => this[name])).Select(NetworkOf)]);

    /// <summary>Waits until the named nodes, or all that are running, follow one coordinator among them. Returns its name.</summary>
    public async Task<string> CoordinatedAsync(params string[] names)
    {
        var nodes = names is [] ? _nodes : [.. names.Select(name => this[name])];
        string coordinator = null;
        await Wait.UntilAsync(() => Task.FromResult((coordinator = nodes[0].Cache.Control.State.Coordinator) is not null
            && nodes.Exists(node => node.NodeName == coordinator) && nodes.TrueForAll(node => node.Cache.Control.State.Coordinator == coordinator)));
        return coordinator;
    }

    public async Task<long> StatAsync(string name) => (await Task.WhenAll(_nodes.Select(node => node.StatAsync(name)))).Sum();

    /// <summary>The node leaves, as on SIGTERM.</summary>
    public async Task StopAsync(string name)
    {
        var node = this[name];
        _nodes.Remove(node);
        await node.DisposeAsync();
    }

    /// <summary>The node's connections break with no goodbye, as on SIGKILL.</summary>
    public async Task KillAsync(string name)
    {
        await NetworkOf(this[name]).AbortAsync();
        await StopAsync(name);
    }

    public void Partition(params string[] side) => Partition(_nodes.Select(NetworkOf), side);

    public void Heal() => Partition();

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_nodes.Select(node => NetworkOf(node).AbortAsync()));
        await Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask()));
        _folder.Delete(recursive: true);
        Postgres.Shared.Execute("postgres", $"DROP DATABASE {Database} WITH (FORCE)");
    }

    public static ClusterNetwork NetworkOf(TestNode node) => (ClusterNetwork)node.Cache.Network;
}
