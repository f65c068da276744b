using System.Diagnostics;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks;

/// <summary>Runs queries one after another on one connection. Any error ends the benchmark.</summary>
internal static class Replay
{
    /// <summary>A server that holds the sample's fact table in memory.</summary>
    public static (Postgres Server, string Database) StartWarehouse(string scaleFactor, params string[] settings)
    {
        var postgres = new Postgres(["shared_buffers='2GB'", "work_mem='256MB'", "maintenance_work_mem='1GB'", "max_wal_size='8GB'", .. settings]);
        var database = postgres.CreateDatabase("ssb", $"sf={scaleFactor}");
        postgres.Execute(database, "CREATE EXTENSION pg_prewarm; SELECT pg_prewarm('lineorder')");
        return (postgres, database);
    }

    public static async Task<List<(double Ms, string Answer)>> AllAsync(string url, IEnumerable<string> queries)
    {
        using var client = await RawClient.ConnectAsync(url);
        var runs = new List<(double, string)>();
        foreach (var query in queries)
            runs.Add(await TimeAsync(client, query));
        return runs;
    }

    public static async Task<(double Ms, string Answer)> TimeAsync(RawClient client, string query)
    {
        var start = Stopwatch.GetTimestamp();
        var reply = await RunAsync(client, query);
        var ms = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        return (ms, string.Join('\n', reply.TextRows.Select(row => string.Join('|', row)).Prepend(string.Join('|', reply.Columns))));
    }

    public static async Task<Reply> RunAsync(RawClient client, string sql) => await client.QueryAsync(sql) is var reply && reply is { Error: null, Status: not '\0' }
        ? reply
        : throw new InvalidOperationException($"{reply.ErrorMessage ?? "The connection ended"}: {sql}");

    public static void RequireSame(string expected, string actual, string query)
    {
        if (expected != actual)
            throw new InvalidOperationException($"The answers differ for: {query}");
    }
}
