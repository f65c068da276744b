using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Tests.Support;

/// <summary>Tests of one node in front of a small star, with every expected answer taken from the warehouse.</summary>
public abstract class NodeTest : IAsyncLifetime
{
    protected const string Schema = """
        CREATE TYPE size AS ENUM ('small', 'large');
        CREATE TABLE regions AS SELECT i AS id, 'region ' || i % 4 AS name FROM generate_series(1, 12) i;
        ALTER TABLE regions ADD PRIMARY KEY (id);
        CREATE TABLE orders (region_id int, kind text, size size, amount int);
        INSERT INTO orders SELECT 1 + i % 12, 'kind ' || i % 5, (enum_range(NULL::size))[1 + i % 7 % 2], i % 97 FROM generate_series(1, 3000) i;
        ANALYZE regions, orders
        """;

    /// <summary>Once warmed, it answers the queries below.</summary>
    protected const string Finest = "SELECT region_id, kind, size, count(*), sum(amount) FROM orders GROUP BY 1, 2, 3";

    protected const string ByKind = "SELECT kind, count(*), sum(amount) FROM orders GROUP BY 1";
    protected const string BySize = "SELECT size, sum(amount) FROM orders GROUP BY 1";
    protected const string ByRegion = "SELECT r.name, sum(amount) FROM orders JOIN regions r ON r.id = region_id GROUP BY 1";
    protected const string Insert = "INSERT INTO orders VALUES (1, 'new', 'small', 1000)";

    private protected TestNode Node { get; set; }

    protected RawClient Admin => Node.Admin;

    public Task InitializeAsync() => Task.CompletedTask;

    public virtual async Task DisposeAsync()
    {
        if (Node is not null)
            await Node.DisposeAsync();
    }

    protected static async Task<string> CreateStarAsync(Postgres server)
    {
        var database = server.CreateDatabase();
        using var owner = await RawClient.ConnectAsync(server.Url(database));
        await owner.RunAsync(Schema);
        await owner.FlushStatisticsAsync();
        return database;
    }

    /// <summary>The value of the one row with this item, in the output of OCS EXPLAIN.</summary>
    protected static async Task<string> ExplainAsync(RawClient client, string what, string item = "source") =>
        Assert.Single((await client.RunAsync($"OCS EXPLAIN {what}")).TextRows, row => row[0] == item)[1];

    protected async Task StartColdAsync(params string[] settings) =>
        Node = await TestNode.StartAsync(Postgres.Shared, await CreateStarAsync(Postgres.Shared), ["freshness.poll-interval=200ms", .. settings]);

    protected async Task StartWarmAsync(params string[] settings)
    {
        await StartColdAsync(settings);
        await WarmAsync();
    }

    protected Task WarmAsync(string sql = Finest) => Admin.RunAsync($"OCS WARM {sql}");

    /// <summary>Roles belong to the server, which tests share, so each has its database's name in front.</summary>
    protected async Task<string> CreateRoleAsync(string name, string options = "LOGIN")
    {
        await Node.ChangeAsync($"CREATE ROLE {Node.Database}_{name} {options}");
        return $"{Node.Database}_{name}";
    }

    /// <summary>Null if the client gets what <paramref name="direct"/> does, by default a superuser at the warehouse.</summary>
    protected async Task<string> DifferenceAsync(RawClient client, string sql, RawClient direct = null)
    {
        var actual = await client.QueryAsync(sql);
        return Answers.Difference(sql, await (direct ?? Node.Warehouse).QueryAsync(sql), actual);
    }

    protected Task UntilRightAsync(RawClient client, string sql, RawClient direct = null) =>
        Wait.UntilAsync(async () => await DifferenceAsync(client, sql, direct) is null);

    protected async Task AssertRightAsync(RawClient client, string sql) => Assert.Null(await DifferenceAsync(client, sql));

    protected Task AssertHitAsync(RawClient client, string sql) => AssertSourceAsync(client, sql, TestNode.Name);

    protected Task AssertRelayedAsync(RawClient client, string sql) => AssertSourceAsync(client, sql, "warehouse");

    protected async Task AssertSourceAsync(RawClient client, string sql, string source)
    {
        await AssertRightAsync(client, sql);
        var plan = (await client.RunAsync("OCS EXPLAIN LAST")).TextRows.ToList();
        Assert.True(Assert.Single(plan, row => row[0] == "source")[1] == source, $"{sql}: {string.Join("; ", plan.Select(row => row[1]))}");
    }
}
