using DuckDB.NET.Data;
using Npgsql;

namespace Ocs.Demo;

/// <summary>What keeps the demo lively: an analyst at each node, who connects as any client would, and a periodic load.</summary>
internal static class Simulation
{
    public static readonly TimeSpan LoadInterval = TimeSpan.FromSeconds(30);

    /// <summary>So that a newcomer's first queries are hits.</summary>
    public static async Task WarmAsync(int port, CancellationToken cancel)
    {
        await using var source = SourceFor(port);
        await using var command = source.CreateCommand("OCS WARM SELECT lo_orderdate, lo_custkey, sum(lo_revenue), avg(lo_quantity) FROM lineorder GROUP BY 1, 2");
        await command.ExecuteNonQueryAsync(cancel);
    }

    /// <summary>It ends only by being cancelled.</summary>
    public static async Task AnalyseAsync(int port, int seed, CancellationToken cancel)
    {
        await using var source = SourceFor(port);
        var random = new Random(seed);
        foreach (var sql in new AnalystSessions(seed).Queries())
        {
            await Task.Delay(random.Next(200, 1200), cancel);
            try
            {
                await using var command = source.CreateCommand($"/* simulated */ {sql}");
                await command.ExecuteNonQueryAsync(cancel);
            }
            catch (NpgsqlException error) when (!cancel.IsCancellationRequested)
            {
                await Console.Error.WriteLineAsync($"A simulated analyst's query failed: {error.Message}");
            }
        }
    }

    public static async Task LoadAsync(SampleWarehouse warehouse, CancellationToken cancel)
    {
        try
        {
            do
            {
                await Task.Delay(LoadInterval, cancel);
            }
            while (warehouse.Load());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or DuckDBException)
        {
            await Console.Error.WriteLineAsync($"The simulated loads have stopped: {error.Message}");
        }
    }

    private static NpgsqlDataSource SourceFor(int port) => new NpgsqlDataSourceBuilder(
        $"Host=127.0.0.1;Port={port};Username=demo;Database=demo;Application Name=simulated analyst;SSL Mode=Disable;GSS Encryption Mode=Disable;No Reset On Close=true;Command Timeout=0")
        .ConfigureTypeLoading(types => types.EnableTypeLoading(false)).Build();
}
