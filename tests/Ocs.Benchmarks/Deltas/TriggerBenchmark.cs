using System.Diagnostics;
using System.Globalization;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Deltas;

/// <summary>What the triggers cost a writer. Twins of the fact table, one of them tracked, take turns.</summary>
public sealed record TriggerBenchmark(string ScaleFactor = "0.02", int Statements = 1000, int Rounds = 7)
{
    private static readonly string[] Twins = ["plain", "tracked"];

    public async Task RunAsync(TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor);
        using var server = postgres;
        foreach (var twin in Twins)
        {
            postgres.Execute(database, $"""
                CREATE TABLE {twin}_bare (LIKE lineorder);
                CREATE TABLE {twin} (LIKE lineorder INCLUDING ALL, FOREIGN KEY (lo_custkey) REFERENCES customer, FOREIGN KEY (lo_partkey) REFERENCES part,
                  FOREIGN KEY (lo_suppkey) REFERENCES supplier, FOREIGN KEY (lo_orderdate) REFERENCES dwdate)
                """);
        }
        await NodeProcess.TrackAsync(postgres, database, "tracked", "tracked_bare");
        using var client = await RawClient.ConnectAsync(postgres.Url(database));
        var rows = (await Replay.RunAsync(client, "TABLE lineorder")).TextRows.ToList();
        Message[] data = [.. rows.Chunk(500).Select(chunk => Message.CopyData(string.Concat(chunk.Select(row => string.Join('\t', row) + '\n'))))];
        var few = rows.Take(Statements).ToList();

        await output.WriteLineAsync("| Write | Untracked, each row | Tracked, each row | Ratio |");
        await output.WriteLineAsync("|---|---|---|---|");
        await CompareAsync($"COPY of {rows.Count} rows, no keys", rows.Count, twin => CopyAsync($"{twin}_bare"));
        await CompareAsync($"COPY of {rows.Count} rows, a primary and four foreign keys", rows.Count, CopyAsync);
        await CompareAsync("INSERT of one row", few.Count, twin => EachAsync(row => $"INSERT INTO {twin} VALUES ('{string.Join("', '", row)}')"));
        await CompareAsync("UPDATE of one row", few.Count,
            twin => EachAsync(row => $"UPDATE {twin} SET lo_tax = lo_tax + 1 WHERE lo_orderkey = {row[0]} AND lo_linenumber = {row[1]}"), isEmptied: false);

        async Task CopyAsync(string table)
        {
            if ((await client.ExchangeAsync([Message.Query($"COPY {table} FROM STDIN"), .. data, Message.CopyDone])).ErrorMessage is { } error)
                throw new InvalidOperationException(error);
        }

        async Task EachAsync(Func<string[], string> statement)
        {
            foreach (var row in few)
                await Replay.RunAsync(client, statement(row));
        }

        async Task CompareAsync(string name, int count, Func<string, Task> write, bool isEmptied = true)
        {
            var times = Twins.ToDictionary(twin => twin, _ => new List<double>());
            foreach (var twin in Enumerable.Repeat(Twins, Rounds).SelectMany(twins => twins))
            {
                await Replay.RunAsync(client, isEmptied ? $"TRUNCATE {twin}, {twin}_bare" : $"VACUUM ANALYZE {twin}");
                var start = Stopwatch.GetTimestamp();
                await write(twin);
                times[twin].Add(Stopwatch.GetElapsedTime(start).TotalMicroseconds / count);
            }
            var (plain, tracked) = (times["plain"].Order().ElementAt(Rounds / 2), times["tracked"].Order().ElementAt(Rounds / 2));
            await output.WriteLineAsync(string.Create(CultureInfo.InvariantCulture, $"| {name} | {plain:0.0} µs | {tracked:0.0} µs | {tracked / plain:0.00} |"));
        }
    }
}
