using System.Diagnostics;
using System.Globalization;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Analysts;

/// <summary>Replays analysts' sessions through a cold <c>ocs serve</c>, loads included, beside PostgreSQL by itself.</summary>
/// <param name="BaselineEvery">PostgreSQL runs each Nth query only. Those answers are compared with OCS's.</param>
public sealed record AnalystBenchmark(string ScaleFactor = "1", int Queries = 1500, int BaselineEvery = 30)
{
    private static readonly string[] Budgets = ["1GB", "64MB"];

    public async Task RunAsync(IEnumerable<int> seeds, TextWriter output)
    {
        using var postgres = new Postgres("shared_buffers='2GB'", "work_mem='256MB'", "maintenance_work_mem='1GB'", "max_wal_size='8GB'");
        var database = postgres.CreateDatabase("ssb", $"sf={ScaleFactor}");
        postgres.Execute(database, "CREATE EXTENSION pg_prewarm; SELECT pg_prewarm('lineorder')");
        await output.WriteLineAsync("| Seed | Memory | PostgreSQL mean | OCS mean | Ratio | OCS median | OCS 95th percentile | Peak process | Answers checked |");
        await output.WriteLineAsync("|---|---|---|---|---|---|---|---|---|");
        foreach (var seed in seeds)
        {
            var queries = new AnalystSessions(seed).Queries().Take(Queries).ToList();
            var direct = await ReplayAsync(postgres.Url(database), queries.Where((_, i) => i % BaselineEvery == 0));
            foreach (var memory in Budgets)
            {
                var (cached, peakBytes) = await ThroughNodeAsync(postgres.Url(database), database, memory, queries);
                if (Enumerable.Range(0, direct.Count).Where(i => direct[i].Answer != cached[i * BaselineEvery].Answer).ToList() is [var wrong, ..])
                    throw new InvalidOperationException($"OCS and PostgreSQL disagree on: {queries[wrong * BaselineEvery]}");
                var (baseline, times) = (direct.Average(run => run.Ms), cached.Select(run => run.Ms).Order().ToList());
                await output.WriteLineAsync(string.Create(CultureInfo.InvariantCulture,
                    $"| {seed} | {memory} | {baseline:0} ms | {times.Average():0.0} ms | {baseline / times.Average():0.0} | {times[times.Count / 2]:0.00} ms "
                    + $"| {times[times.Count * 95 / 100]:0.0} ms | {peakBytes >> 20} MB | {direct.Count} |"));
            }
        }
    }

    private static async Task<(List<(double Ms, string Answer)>, long PeakBytes)> ThroughNodeAsync(string warehouse, string database, string memory, List<string> queries)
    {
        var port = Postgres.FreePort();
        string[] arguments = ["serve", "--warehouse", warehouse, "--port", $"{port}", "--http-port", "0", "--memory", memory, "--disk", "0"];
        using var node = Process.Start(new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "ocs"), arguments)
        {
            RedirectStandardOutput = true,
            Environment = { ["OCS_LOG_LEVEL"] = "error" },
        });
        try
        {
            _ = await node.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("ocs serve did not start.");
            var runs = await ReplayAsync($"postgresql://postgres@127.0.0.1:{port}/{database}", queries);
            node.Refresh();
            return (runs, node.PeakWorkingSet64);
        }
        finally
        {
            node.Kill();
        }
    }

    private static async Task<List<(double Ms, string Answer)>> ReplayAsync(string url, IEnumerable<string> queries)
    {
        using var client = await RawClient.ConnectAsync(url);
        var runs = new List<(double, string)>();
        foreach (var query in queries)
        {
            var start = Stopwatch.GetTimestamp();
            var reply = await client.QueryAsync(query);
            var ms = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
            if (reply.Error is not null)
                throw new InvalidOperationException($"{reply.ErrorMessage}: {query}");
            runs.Add((ms, string.Join('\n', reply.TextRows.Select(row => string.Join('|', row)).Prepend(string.Join('|', reply.Columns)))));
        }
        return runs;
    }
}
