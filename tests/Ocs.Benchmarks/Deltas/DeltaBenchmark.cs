using System.Diagnostics;
using System.Globalization;
using Ocs.Benchmarks.Cluster;
using Ocs.Demo;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Deltas;

/// <summary>The warehouse's time that three nodes take to follow a load of 2% new rows, beside the time that loading their views takes.</summary>
public sealed record DeltaBenchmark(string ScaleFactor = "1", int Queries = 100, int Checked = 5)
{
    public static IReadOnlyList<string> Budgets { get; } = ["1GB", "64MB"];

    private const string OneView = "SELECT d_year, c_region, count(*), sum(lo_revenue) FROM lineorder JOIN dwdate ON lo_orderdate = d_datekey "
        + "JOIN customer ON lo_custkey = c_custkey GROUP BY 1, 2 ORDER BY 1, 2";

    private const string Count = "SELECT count(*) FROM lineorder";

    // Old lines under new keys, with other parts, so that the base cells are new too.
    private const string Load = """
        INSERT INTO lineorder SELECT lo_orderkey + last, lo_linenumber, lo_custkey, 1 + (lo_partkey + last) % (SELECT count(*) FROM part), lo_suppkey, lo_orderdate,
          lo_shipmode, lo_quantity, lo_extendedprice, lo_discount, lo_revenue, lo_supplycost, lo_tax
        FROM lineorder, (SELECT max(lo_orderkey) AS last FROM lineorder) keys WHERE lo_orderkey <= last / 50
        """;

    public async Task RunAsync(IEnumerable<string> budgets, TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor, "shared_preload_libraries=pg_stat_statements", "pg_stat_statements.track_planning=on");
        using var server = postgres;
        postgres.Execute(database, "CREATE EXTENSION pg_stat_statements; CREATE ROLE loader LOGIN SUPERUSER");
        await NodeProcess.TrackAsync(postgres, database, "lineorder", "dwdate", "customer", "supplier", "part");
        var offices = Enumerable.Range(1, 3).Select(seed => new AnalystSessions(seed).Queries().Take(Queries).ToList()).ToList();
        await output.WriteLineAsync("| Cache | Views | Loading them | Following the load | Share | Last old answer | Longest wait | All merged after | Merged |");
        await output.WriteLineAsync("|---|---|---|---|---|---|---|---|---|");
        await output.WriteLineAsync($"| One small view | {await FollowAsync(postgres, database, "1GB", [[$"OCS WARM {OneView}", OneView], [], []])} |");
        foreach (var memory in budgets)
            await output.WriteLineAsync($"| Analysts, {memory} | {await FollowAsync(postgres, database, memory, offices)} |");
    }

    /// <summary>Of the nodes' statements, since the last call.</summary>
    private static async Task<double> WarehouseMsAsync(RawClient loader, string pattern)
    {
        var reply = await Replay.RunAsync(loader,
            $"SELECT coalesce(sum(total_plan_time + total_exec_time), 0) FROM pg_stat_statements WHERE userid = 'postgres'::regrole AND query LIKE '{pattern}'");
        await Replay.RunAsync(loader, "SELECT pg_stat_statements_reset()");
        return double.Parse(reply.Scalar, CultureInfo.InvariantCulture);
    }

    private static async Task<List<string>> StatesAsync(ProcessCluster cluster) =>
        [.. (await Task.WhenAll(cluster.Nodes.Select(node => node.RunAsync("OCS SHOW VIEWS")))).SelectMany(views => views.TextRows, (_, row) => row[^1]).Where(state => state != "DELTA")];

    /// <summary>In seconds: when the node last gave an old count, and how long it took over the first new one.</summary>
    private static async Task<(double LastOld, double Wait)> WatchAsync(NodeProcess node, string count, Stopwatch clock)
    {
        var (lastOld, askedAt) = (0.0, 0.0);
        await ProcessCluster.UntilAsync(async () =>
        {
            askedAt = clock.Elapsed.TotalSeconds;
            var isNew = (await node.RunAsync(Count)).Scalar == count;
            lastOld = isNew ? lastOld : clock.Elapsed.TotalSeconds;
            return isNew;
        });
        return (lastOld, clock.Elapsed.TotalSeconds - askedAt);
    }

    private async Task<string> FollowAsync(Postgres postgres, string database, string memory, List<List<string>> offices)
    {
        using var loader = await RawClient.ConnectAsync(postgres.Url(database, "loader"));
        await WarehouseMsAsync(loader, "%");
        using var cluster = await ProcessCluster.StartAsync(postgres, database, "centralized", "--memory", memory);
        await Task.WhenAll(cluster.Nodes.Zip(offices, (node, queries) => Replay.AllAsync(node.Url, queries)));
        await ProcessCluster.UntilAsync(async () => await cluster.StatAsync("loading_bytes") == 0);

        // Only loads count here, and not relayed queries. Afterwards everything does, polls included.
        var (loadMs, views) = (await WarehouseMsAsync(loader, "COPY%"), (await StatesAsync(cluster)).Count);
        await Replay.RunAsync(loader, $"BEGIN; {Load}");
        var count = (await Replay.RunAsync(loader, Count)).Scalar;
        await WarehouseMsAsync(loader, "%");
        await Replay.RunAsync(loader, "COMMIT");
        var clock = Stopwatch.StartNew();
        var watched = await Task.WhenAll(cluster.Nodes.Select(node => WatchAsync(node, count, clock)));
        await ProcessCluster.UntilAsync(async () => !(await StatesAsync(cluster)).Contains("OUT_OF_DATE"));
        var (merged, followMs) = (clock.Elapsed.TotalSeconds, await WarehouseMsAsync(loader, "%"));
        var merges = await cluster.StatAsync("merges");

        foreach (var (node, queries) in cluster.Nodes.Zip(offices))
        {
            foreach (var query in queries.Where(query => !query.StartsWith("OCS", StringComparison.Ordinal)).TakeLast(Checked))
                Replay.RequireSame((await Replay.TimeAsync(loader, query)).Answer, (await Replay.AllAsync(node.Url, [query]))[0].Answer, query);
        }
        return string.Create(CultureInfo.InvariantCulture,
            $"{views} | {loadMs:0} ms | {followMs:0} ms | {100 * followMs / loadMs:0.0}% | {watched.Max(node => node.LastOld):0.0} s | {watched.Max(node => node.Wait):0.0} s | {merged:0.0} s | {merges}");
    }
}
