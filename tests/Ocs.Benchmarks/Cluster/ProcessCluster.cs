using System.Diagnostics;
using System.Globalization;
using Ocs.Testing;

namespace Ocs.Benchmarks.Cluster;

/// <summary>Three <c>ocs serve</c> processes on one warehouse.</summary>
internal sealed class ProcessCluster : IDisposable
{
    public static readonly string[] Modes = ["centralized", "semi-centralized", "autonomous"];

    public List<NodeProcess> Nodes { get; } = [];

    /// <param name="mode">Null for nodes that know nothing of each other.</param>
    public static async Task<ProcessCluster> StartAsync(Postgres postgres, string database, string mode, params string[] flags)
    {
        var (cluster, ports) = (new ProcessCluster(), Enumerable.Range(0, 3).Select(_ => Postgres.FreePort()).ToList());
        try
        {
            foreach (var (i, port) in ports.Index())
            {
                string[] joining = mode is null ? [] : ["--cluster-port", $"{port}", "--join", string.Join(',', ports.Select(seed => $"127.0.0.1:{seed}"))];
                cluster.Nodes.Add(await NodeProcess.StartAsync(postgres, database, $"office-{i + 1}", [.. joining, .. flags]));
            }
            if (mode is null)
                return cluster;
            foreach (var node in cluster.Nodes)
                await UntilAsync(async () => (await node.RunAsync("OCS SHOW NODES")).TextRows.Count(row => row[2] == "up") == 3 && await CoordinatorAsync(node) is not null);
            await cluster.Nodes[0].RunAsync($"OCS MODE {mode}");
            return cluster;
        }
        catch
        {
            cluster.Dispose();
            throw;
        }
    }

    public static async Task<string> CoordinatorAsync(NodeProcess node) => (await node.RunAsync("OCS SHOW NODES")).TextRows.FirstOrDefault(row => row[3] == "coordinator")?[0];

    public static async Task<long> StatAsync(NodeProcess node, string name) =>
        long.Parse((await node.RunAsync("OCS SHOW STATS")).TextRows.Single(row => row[0] == name)[1], CultureInfo.InvariantCulture);

    public static async Task UntilAsync(Func<Task<bool>> condition)
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(50))
        {
            if (clock.Elapsed > TimeSpan.FromMinutes(2))
                throw new TimeoutException("The cluster did not settle.");
        }
    }

    public async Task<long> StatAsync(string name) => (await Task.WhenAll(Nodes.Select(node => StatAsync(node, name)))).Sum();

    public void Dispose() => Nodes.ForEach(node => node.Dispose());
}
