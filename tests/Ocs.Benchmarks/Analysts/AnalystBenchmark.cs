using System.Globalization;
using Ocs.Demo;

namespace Ocs.Benchmarks.Analysts;

/// <summary>Replays analysts' sessions through a cold <c>ocs serve</c>, loads included, beside PostgreSQL by itself.</summary>
/// <param name="BaselineEvery">PostgreSQL runs each Nth query only. Those answers are compared with OCS's.</param>
public sealed record AnalystBenchmark(string ScaleFactor = "1", int Queries = 1500, int BaselineEvery = 30)
{
    private static readonly string[] Budgets = ["1GB", "64MB"];

    public async Task RunAsync(IEnumerable<int> seeds, TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor);
        using var server = postgres;
        await output.WriteLineAsync("| Seed | Memory | PostgreSQL mean | OCS mean | Ratio | OCS median | OCS 95th percentile | Peak process | Answers checked |");
        await output.WriteLineAsync("|---|---|---|---|---|---|---|---|---|");
        foreach (var seed in seeds)
        {
            var queries = new AnalystSessions(seed).Queries().Take(Queries).ToList();
            var direct = await Replay.AllAsync(postgres.Url(database), queries.Where((_, i) => i % BaselineEvery == 0));
            foreach (var memory in Budgets)
            {
                using var node = await NodeProcess.StartAsync(postgres, database, "node", "--memory", memory);
                var cached = await Replay.AllAsync(node.Url, queries);
                foreach (var (i, run) in direct.Index())
                    Replay.RequireSame(run.Answer, cached[i * BaselineEvery].Answer, queries[i * BaselineEvery]);
                var (baseline, times) = (direct.Average(run => run.Ms), cached.Select(run => run.Ms).Order().ToList());
                await output.WriteLineAsync(string.Create(CultureInfo.InvariantCulture,
                    $"| {seed} | {memory} | {baseline:0} ms | {times.Average():0.0} ms | {baseline / times.Average():0.0} | {times[times.Count / 2]:0.00} ms "
                    + $"| {times[times.Count * 95 / 100]:0.0} ms | {node.PeakBytes >> 20} MB | {direct.Count} |"));
            }
        }
    }
}
