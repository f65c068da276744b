using System.Data;
using System.Text.Json;
using Npgsql;

namespace Ocs.Tests.Drivers;

/// <summary>Npgsql's part in <see cref="DriverTests"/>. It prints what the programs in tests/drivers do.</summary>
internal sealed class WithNpgsql(string database, int port, Func<string, Task> print)
{
    private const string Bound = """
        SELECT city, sold_on, gift, count(*), sum(amount), avg(quantity), max(weight), max(sold_at)
        FROM sales JOIN stores ON stores.id = store_id WHERE quantity > $1 AND channel <> $2 GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
        """;

    public async Task RunAsync()
    {
        foreach (var mode in new[] { "Disable", "Prefer" })
        {
            await using var other = Source($"SSL Mode={mode}");
            await using var connection = await other.OpenConnectionAsync();
            await PrintAsync(Bind(connection, 2));
        }
        await StepAsync("connecting", 2);

        await ReadCatalogAsync();

        await using var source = Source("Maximum Pool Size=1;Max Auto Prepare=10;Auto Prepare Min Usages=5");
        await using var db = await source.OpenConnectionAsync();
        for (var n = 0; n < 8; n++)
            await PrintAsync(Bind(db, n));
        await using var batch = new NpgsqlBatch(db)
        {
            BatchCommands =
            {
                new("SELECT channel, sum(amount) FROM sales WHERE quantity = ANY($1) GROUP BY 1 ORDER BY 1") { Parameters = { new() { Value = new List<int> { 1, 2 } } } },
                new("SELECT 1"),
                new("SELECT count(*) FROM sales WHERE sold_on = $1") { Parameters = { new() { Value = new DateOnly(2024, 2, 29) } } },
            },
        };
        await batch.PrepareAsync();
        await PrintAsync(await batch.ExecuteReaderAsync());
        await StepAsync("prepared", 10);

        // Npgsql has no fetch size. It streams the rows, and skips those that are not wanted.
        await using (await db.BeginTransactionAsync())
        {
            await PrintAsync(await Bind(db, 1).ExecuteReaderAsync(CommandBehavior.SequentialAccess));
            await PrintAsync(await Bind(db, 2).ExecuteReaderAsync(CommandBehavior.SingleRow));
        }
        await StepAsync("streaming", 2);

        // A connection with prepared statements is reset in steps, and one without by DISCARD ALL.
        await using var unprepared = Source("Maximum Pool Size=1");
        await using var second = await unprepared.OpenConnectionAsync();
        foreach (var pooled in new[] { db, second })
        {
            await new NpgsqlCommand("SET ocs.cache = off; CREATE TEMPORARY TABLE sales (LIKE sales)", pooled).ExecuteNonQueryAsync();
            await PrintAsync(Bind(pooled, 1));
            await pooled.CloseAsync();
            await pooled.OpenAsync();
            await PrintAsync(Bind(pooled, 1));
        }
        await StepAsync("reset", 2);

        await using var sleeper = new NpgsqlCommand("SELECT pg_sleep(600)", db);
        var sleep = sleeper.ExecuteNonQueryAsync();
        await print("# sleeping");
        await Task.Run(sleeper.Cancel);
        await print(((PostgresException)(await Assert.ThrowsAsync<OperationCanceledException>(() => sleep)).InnerException).SqlState);
        await PrintAsync(Bind(db, 2));
        await StepAsync("cancellation", 1);
        await print("# done");
    }

    private static NpgsqlCommand Bind(NpgsqlConnection db, int quantity) => new(Bound, db) { Parameters = { new() { Value = quantity }, new() { Value = "web" } } };

    private async Task ReadCatalogAsync()
    {
        await using var source = Source("");
        await using var db = await source.OpenConnectionAsync();
        foreach (var collection in new[] { "Tables", "Columns", "Constraints" })
            await print(string.Join("; ", (await db.GetSchemaAsync(collection)).Select().Select(row => string.Join('|', row.ItemArray)).Order()));
        await using var reader = await Bind(db, 1).ExecuteReaderAsync(CommandBehavior.SchemaOnly | CommandBehavior.KeyInfo);
        await print(JsonSerializer.Serialize((await reader.GetColumnSchemaAsync()).Select(column => new { column.ColumnName, column.BaseTableName, column.DataTypeName, column.ColumnSize })));
        await StepAsync("catalog", 0);
    }

    private NpgsqlDataSource Source(string options) => NpgsqlDataSource.Create(
        $"Host=127.0.0.1;Port={port};Database={database};Username=by_scram;Password=right;Timeout=120;Command Timeout=120;Cancellation Timeout=0;{options}");

    private Task StepAsync(string name, int hits) => print($"# {hits} hits: {name}");

    private async Task PrintAsync(NpgsqlCommand command) => await PrintAsync(await command.ExecuteReaderAsync());

    private async Task PrintAsync(NpgsqlDataReader reader)
    {
        var fields = new List<object>();
        await using (reader)
        {
            do
            {
                while (await reader.ReadAsync())
                    fields.AddRange(Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue).Select(value => value is DateTime time ? $"{time:O}" : value));
            }
            while (await reader.NextResultAsync());
        }
        await print(string.Join('|', fields));
    }
}
