using System.Globalization;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Cluster;

/// <summary>
/// Median times of small answers in each mode: from a peer beside a bare Akka.Remote round trip, and from a node's own
/// view beside the same on a node with no cluster. The contenders take turns.
/// </summary>
public sealed record PeerBenchmark(string ScaleFactor = "0.1", int Rounds = 30, int PerRound = 100)
{
    private const string View = "OCS WARM SELECT lo_quantity, lo_discount, count(*), sum(lo_revenue) FROM lineorder GROUP BY 1, 2";

    public async Task RunAsync(TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor);
        using var server = postgres;
        await output.WriteLineAsync("| Plan | Mode | Bare round trip | From a peer | Ratio | Own view, no cluster | Own view | Stored, no cluster | Stored |");
        await output.WriteLineAsync("|---|---|---|---|---|---|---|---|---|");
        var config = Path.GetTempFileName();
        try
        {
            await MeasureAsync(postgres, database, "reused", [], output);
            await File.WriteAllTextAsync(config, "ocs.cluster.plan-lifetime = 0s");
            await MeasureAsync(postgres, database, "new", ["--config", config], output);
        }
        finally
        {
            File.Delete(config);
        }
    }

    private async Task MeasureAsync(Postgres postgres, string database, string plan, string[] flags, TextWriter output)
    {
        using var bare = new BareRemote();
        using var lone = await NodeProcess.StartAsync(postgres, database, "lone");
        using var cluster = await ProcessCluster.StartAsync(postgres, database, "auto", flags);

        // Neither is the coordinator, so that a plan costs a round trip too.
        var coordinator = await ProcessCluster.CoordinatorAsync(cluster.Nodes[0]);
        var others = cluster.Nodes.FindAll(node => node.Name != coordinator);
        await Task.WhenAll(lone.RunAsync(View), others[0].RunAsync(View));
        using RawClient direct = await RawClient.ConnectAsync(postgres.Url(database)), alone = await RawClient.ConnectAsync(lone.Url),
            holder = await RawClient.ConnectAsync(others[0].Url), asker = await RawClient.ConnectAsync(others[1].Url);

        var asked = 0;
        foreach (var (pass, mode) in ProcessCluster.Modes.Concat(ProcessCluster.Modes).Index())
        {
            await Replay.RunAsync(asker, $"OCS MODE {mode}");
            var (times, peerHits) = (Enumerable.Range(0, 6).Select(_ => new List<double>()).ToArray(), await ProcessCluster.StatAsync(others[1], "peer_hits"));
            for (var round = 0; round < Rounds; round++)
            {
                for (var i = 0; i < PerRound; i++)
                    times[0].Add(await bare.TimeAsync());
                var (remote, own) = (Queries(), Queries());
                foreach (var (column, client, queries) in new[] { (1, asker, remote), (2, alone, own), (3, holder, own), (4, alone, own), (5, holder, own) })
                {
                    foreach (var query in queries)
                        times[column].Add((await Replay.TimeAsync(client, query)).Ms);
                }
                Replay.RequireSame((await Replay.TimeAsync(direct, remote[0])).Answer, (await Replay.TimeAsync(asker, remote[0])).Answer, remote[0]);
            }
            if (await ProcessCluster.StatAsync(others[1], "peer_hits") - peerHits < Rounds * PerRound / 2)
                throw new InvalidOperationException("Most answers did not come from the peer.");

            // The first pass lets the runtime compile.
            var ms = Array.ConvertAll(times, column => column.Order().ElementAt(column.Count / 2));
            if (pass >= ProcessCluster.Modes.Length)
            {
                await output.WriteLineAsync(string.Create(CultureInfo.InvariantCulture,
                    $"| {plan} | {mode} | {ms[0]:0.000} ms | {ms[1]:0.000} ms | {ms[1] / ms[0]:0.0} | {ms[2]:0.000} ms | {ms[3]:0.000} ms | {ms[4]:0.000} ms | {ms[5]:0.000} ms |"));
            }
        }

        // Each is new, so that every node must parse and bind it.
        List<string> Queries() => [.. Enumerable.Range(0, PerRound).Select(_ =>
            $"SELECT lo_discount, sum(lo_revenue) FROM lineorder WHERE lo_quantity IN ({1 + ++asked % 50}, {100 + asked}) GROUP BY 1 ORDER BY 1")];
    }
}
