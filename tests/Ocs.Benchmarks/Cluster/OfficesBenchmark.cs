using System.Globalization;
using Ocs.Demo;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Cluster;

/// <summary>The warehouse's time for three offices that work at once, each with its own seed: on isolated nodes, then on a cluster in each mode.</summary>
public sealed record OfficesBenchmark(string ScaleFactor = "1", int Queries = 1500, string Memory = "64MB", int CheckEvery = 100)
{
    public async Task RunAsync(IEnumerable<string> modes, TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor);
        using var server = postgres;
        var offices = Enumerable.Range(1, 3).Select(seed => new AnalystSessions(seed).Queries().Take(Queries).ToList()).ToList();
        var queries = offices.SelectMany(office => office).ToList();
        var expected = await Replay.AllAsync(postgres.Url(database), queries.Where((_, i) => i % CheckEvery == 0));
        await output.WriteLineAsync("| Nodes | Warehouse time | Share | Mean query | Loads | Relayed | Peer hits | Peak process |");
        await output.WriteLineAsync("|---|---|---|---|---|---|---|---|");
        (double Seconds, List<(double Ms, string Answer)> Runs)? isolated = null;
        foreach (var mode in modes.Prepend(null))
        {
            var before = await ActiveSecondsAsync(postgres, database);
            var (runs, figures) = await WorkAsync(postgres, database, mode, offices);
            var seconds = await ActiveSecondsAsync(postgres, database) - before;
            isolated ??= (seconds, runs);
            foreach (var (i, run) in runs.Index())
                Replay.RequireSame(i % CheckEvery == 0 ? expected[i / CheckEvery].Answer : isolated.Value.Runs[i].Answer, run.Answer, queries[i]);
            await output.WriteLineAsync(string.Create(CultureInfo.InvariantCulture,
                $"| {mode ?? "isolated"} | {seconds:0} s | {100 * seconds / isolated.Value.Seconds:0}% | {runs.Average(run => run.Ms):0} ms | {figures} |"));
        }
    }

    /// <summary>The time that the database's sessions have spent running statements. A session reports it as it ends.</summary>
    private static async Task<double> ActiveSecondsAsync(Postgres postgres, string database)
    {
        using var client = await RawClient.ConnectAsync(postgres.Url("postgres"));
        await ProcessCluster.UntilAsync(async () =>
            (await client.QueryAsync($"SELECT count(*) FROM pg_stat_activity WHERE datname = '{database}' AND backend_type = 'client backend'")).Scalar == "0");
        return double.Parse((await client.QueryAsync($"SELECT active_time / 1000 FROM pg_stat_database WHERE datname = '{database}'")).Scalar, CultureInfo.InvariantCulture);
    }

    private async Task<(List<(double Ms, string Answer)> Runs, string Figures)> WorkAsync(Postgres postgres, string database, string mode, List<List<string>> offices)
    {
        using var cluster = await ProcessCluster.StartAsync(postgres, database, mode, "--memory", Memory);
        var runs = await Task.WhenAll(cluster.Nodes.Zip(offices, (node, queries) => Replay.AllAsync(node.Url, queries)));
        return ([.. runs.SelectMany(office => office)],
            $"{await cluster.StatAsync("loads")} | {await cluster.StatAsync("relayed")} | {await cluster.StatAsync("peer_hits")} | {cluster.Nodes.Max(node => node.PeakBytes) >> 20} MB");
    }
}
