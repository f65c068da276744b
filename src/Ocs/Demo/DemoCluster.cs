using Ocs.Configuration;
using Ocs.Serving;
using Ocs.Web;

namespace Ocs.Demo;

/// <summary>Three nodes as <c>ocs serve</c> starts them, in one process and on loopback. No OCS_ variable or file can change that.</summary>
internal sealed class DemoCluster(string warehouse, string dataDir, DemoNotice notice) : IAsyncDisposable
{
    public static IReadOnlyList<string> Offices { get; } = ["north", "south", "west"];

    /// <summary>The first has the ports that were asked for.</summary>
    public List<NodeHost> Nodes { get; } = [];

    /// <param name="ports">The flags that were given, by name.</param>
    public async Task StartAsync(IReadOnlyDictionary<string, string> ports, Action started, CancellationToken cancel)
    {
        foreach (var office in Offices)
        {
            var flags = Nodes.Count == 0 ? new Dictionary<string, string>(ports) : new() { ["port"] = "0", ["http-port"] = "0", ["join"] = Nodes[0].ClusterAddress };
            (flags["warehouse"], flags["name"], flags["data-dir"], flags["cluster-port"]) = (warehouse, office, Path.Combine(dataDir, office), "0");
            (flags["memory"], flags["disk"], flags["log-level"]) = ("128MB", "256MB", "error");
            Nodes.Add(await NodeHost.StartAsync(new ServeOptions(new Settings(flags, _ => null)) { Demo = notice }, cancel));
            started();
        }
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(Nodes.Select(node => node.DisposeAsync().AsTask()));
}
