using System.Diagnostics;
using System.Globalization;
using Ocs.Demo;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Cluster;

/// <summary>
/// Kills the coordinator's process, which also holds the views, while the other two nodes answer queries. Any error, wrong
/// answer or change of mode fails it.
/// </summary>
public sealed record FailoverBenchmark(string ScaleFactor = "0.05", int Queries = 300)
{
    private const string View = "OCS WARM SELECT lo_orderdate, lo_custkey, lo_partkey, lo_suppkey, count(*), sum(lo_revenue), sum(lo_quantity), "
        + "sum(lo_revenue - lo_supplycost) FROM lineorder GROUP BY 1, 2, 3, 4";

    public async Task RunAsync(IEnumerable<string> modes, TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor);
        using var server = postgres;
        var queries = new AnalystSessions(1).Queries().Distinct().Take(Queries).ToList();
        var expected = queries.Zip(await Replay.AllAsync(postgres.Url(database), queries), (query, run) => (query, run.Answer)).ToList();
        await output.WriteLineAsync("| Mode | New coordinator after | Longest query | Queries since the kill |");
        await output.WriteLineAsync("|---|---|---|---|");
        foreach (var mode in modes)
            await output.WriteLineAsync($"| {mode} | {await KillAsync(postgres, database, mode, expected)} |");
    }

    private static async Task<string> KillAsync(Postgres postgres, string database, string mode, List<(string Query, string Answer)> expected)
    {
        using var cluster = await ProcessCluster.StartAsync(postgres, database, mode);
        var name = await ProcessCluster.CoordinatorAsync(cluster.Nodes[0]);
        var (victim, survivors) = (cluster.Nodes.Single(node => node.Name == name), cluster.Nodes.FindAll(node => node.Name != name));
        await victim.RunAsync(View);

        using var stop = new CancellationTokenSource();
        var (sinceKill, underWay) = (new Stopwatch(), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        var clients = Task.WhenAll(survivors.Select(async (node, office) =>
        {
            using var client = await RawClient.ConnectAsync(node.Url);
            var times = new List<double>();
            for (var i = 0; !stop.IsCancellationRequested; i++)
            {
                var (query, answer) = expected[(i + office * expected.Count / 2) % expected.Count];
                var run = await Replay.TimeAsync(client, query);
                Replay.RequireSame(answer, run.Answer, query);
                if (sinceKill.IsRunning)
                    times.Add(run.Ms);
                else if (i > expected.Count / 5)
                    underWay.TrySetResult();
            }
            return times;
        }));
        await await Task.WhenAny(underWay.Task, clients);
        sinceKill.Start();
        victim.Kill();
        foreach (var node in survivors)
            await ProcessCluster.UntilAsync(async () => await ProcessCluster.CoordinatorAsync(node) is { } coordinator && coordinator != name);
        var seconds = sinceKill.Elapsed.TotalSeconds;
        await stop.CancelAsync();

        var all = (await clients).SelectMany(times => times).ToList();
        foreach (var node in survivors)
            Replay.RequireSame(mode, (await node.RunAsync("OCS MODE")).TextRows.First()[1], "OCS MODE");
        return string.Create(CultureInfo.InvariantCulture, $"{seconds:0.0} s | {all.Max():0} ms | {all.Count}");
    }
}
