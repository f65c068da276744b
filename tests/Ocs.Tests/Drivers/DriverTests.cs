using System.Reflection;
using System.Text.RegularExpressions;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;
using Ocs.Tests.Tls;

namespace Ocs.Tests.Drivers;

/// <summary>Runs the programs in tests/drivers, and one for Npgsql, at the warehouse and then through a node. Logins use SCRAM and mostly TLS.</summary>
[Collection(nameof(SecureWarehouse))]
public sealed partial class DriverTests(SecureWarehouse warehouse) : IAsyncLifetime
{
    private const string Schema = """
        CREATE TYPE tier AS ENUM ('value', 'premium');
        CREATE TABLE stores (id int PRIMARY KEY, city varchar(40), tier tier);
        INSERT INTO stores SELECT i, (ARRAY['Paris', 'Åre', '東京', NULL])[1 + i % 4], 'value' FROM generate_series(1, 8) i;
        CREATE TABLE sales (store_id int NOT NULL REFERENCES stores, sold_on date, sold_at timestamptz, channel text, gift boolean, quantity int, amount numeric(12, 2), weight float8);
        INSERT INTO sales SELECT 1 + i % 8, date '2024-02-28' + i % 3, timestamptz '2024-02-28 00:00+00' + i * interval '61.5 s', (ARRAY['web', 'shop', 'phone', NULL])[1 + i % 7 % 4],
          (ARRAY[true, false, NULL])[1 + i % 5 % 3], i % 11, (i % 997 - 100) / 100.0, i / 7.0::float8
        FROM generate_series(1, 20000) i;
        GRANT SELECT ON stores, sales TO by_scram;
        ANALYZE
        """;

    private const string Finest = """
        SELECT city, sold_on, channel, gift, quantity, count(*), sum(amount), avg(quantity), max(weight), max(sold_at) FROM sales JOIN stores ON stores.id = store_id GROUP BY 1, 2, 3, 4, 5
        """;

    private static readonly string Folder = typeof(DriverTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(item => item.Key == "Drivers").Value;

    private readonly List<List<string>> _runs = [[]];
    private readonly List<string> _expectedHits = [], _actualHits = [];
    private TestNode _node;
    private long _hits;

    public async Task InitializeAsync()
    {
        var database = warehouse.Server.CreateDatabase();
        using (var owner = await RawClient.ConnectAsync(warehouse.Server.Url(database)))
        {
            await owner.RunAsync(Schema);
            await owner.FlushStatisticsAsync();
        }
        _node = await TestNode.StartAsync(warehouse.Server, database, "freshness.poll-interval=50ms");
        await _node.Admin.RunAsync($"OCS WARM {Finest}");
        _hits = await CountHitsAsync();
    }

    public async Task DisposeAsync() => await _node.DisposeAsync();

    [Fact]
    public async Task Npgsql()
    {
        foreach (var port in new[] { warehouse.Server.Port, _node.Host.Port })
            await new WithNpgsql(_node.Database, port, HearAsync).RunAsync();
        Compare();
    }

    [Fact]
    public Task PgJdbc() => RunAsync("java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Duser.timezone=Europe/Oslo", "-cp", "/usr/share/java/postgresql.jar", $"{Folder}/WithJdbc.java");

    [Fact]
    public Task PsqlOdbc() => RunAsync("/usr/bin/python3", "-B", $"{Folder}/with_odbc.py");

    [Fact]
    public Task Psycopg() => RunAsync("/usr/bin/python3", "-B", $"{Folder}/with_psycopg.py");

    [Fact]
    public Task Node_postgres() => RunAsync("node", $"{Folder}/with_node.js");

    [GeneratedRegex(@"^# \d+ hits: (.*)")]
    private static partial Regex Step();

    private async Task RunAsync(string program, params string[] arguments)
    {
        using var driver = Programs.Start(program, [.. arguments, _node.Database, $"{warehouse.Server.Port}", $"{_node.Host.Port}"], "PYTHONIOENCODING=utf-8", "LC_ALL=C.UTF-8");
        var errors = driver.StandardError.ReadToEndAsync();
        try
        {
            while (await driver.StandardOutput.ReadLineAsync().WaitAsync(2 * Wait.Patience) is { } line)
            {
                await HearAsync(line);
                if (line.StartsWith('#'))
                    await driver.StandardInput.WriteLineAsync();
            }
            await driver.WaitForExitAsync().WaitAsync(Wait.Patience);
        }
        finally
        {
            driver.Kill();
        }
        Assert.True(driver.ExitCode == 0, $"It failed in run {_runs.Count}. tests/install-drivers installs what it needs.\n{await errors}");
        Compare();
    }

    private async Task HearAsync(string line)
    {
        _runs[^1].Add(line);
        if (line == "# done")
        {
            _runs.Add([]);
        }
        else if (line == "# sleeping")
        {
            await Wait.UntilAsync(async () => await _node.Warehouse.NumberAsync("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()") == 1);
        }
        else if (_runs.Count == 2 && Step().Match(line) is { Success: true } step)
        {
            (var before, _hits) = (_hits, await CountHitsAsync());
            _expectedHits.Add(line);
            _actualHits.Add($"# {_hits - before} hits: {step.Groups[1]}");
        }
    }

    private Task<long> CountHitsAsync() => _node.StatAsync("hits");

    private void Compare()
    {
        Assert.Equal(3, _runs.Count);
        Assert.Equal(string.Join('\n', _runs[0]), string.Join('\n', _runs[1]));
        Assert.Contains(_runs[1], line => line.Contains("東京", StringComparison.Ordinal));
        Assert.Contains(_runs[1], line => line.Contains("57014", StringComparison.Ordinal));
        Assert.True(_expectedHits.SequenceEqual(_actualHits), $"Expected {string.Join(", ", _expectedHits.Except(_actualHits))}, and got {string.Join(", ", _actualHits.Except(_expectedHits))}");
    }
}
