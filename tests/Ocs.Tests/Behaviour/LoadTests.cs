using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

public sealed class LoadTests : NodeTest
{
    [Fact]
    public async Task One_miss_leads_to_hits_for_queries_never_asked()
    {
        await StartColdAsync();

        await AssertRelayedAsync(Admin, ByKind);
        await Wait.UntilAsync(async () => await Node.StatAsync("views") > 0);

        await AssertHitAsync(Admin, "SELECT sum(amount) FROM orders WHERE kind <> 'kind 1'");
        await AssertHitAsync(Admin, BySize);
        await AssertHitAsync(Admin, "SELECT region_id, size, count(*) FROM orders WHERE kind = 'kind 2' GROUP BY 1, 2");
        Assert.Equal(1, await Node.StatAsync("misses"));
    }

    [Fact]
    public async Task Identical_misses_share_one_load_which_outlives_the_client_that_began_it()
    {
        using var gate = await StartBehindGateAsync();
        var first = await Node.ConnectAsync();
        var others = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Node.ConnectAsync()));
        var expected = await Node.Warehouse.RunAsync(ByKind);

        var cancelled = first.QueryAsync(ByKind);
        await gate.Reached;
        await first.CancelAsync();

        // On a slow machine it may have given up on the load, and been relayed, before the cancel came.
        var reply = await cancelled;
        Assert.True(reply.SqlState == "57014" || Answers.Difference(ByKind, expected, reply) is null, reply.ToString());
        first.Dispose();
        var waiting = others.Select(client => client.QueryAsync(ByKind)).ToList();
        await Wait.UntilAsync(async () => await Node.StatAsync("misses") == 1 + others.Length);
        gate.Open();

        Assert.All(await Task.WhenAll(waiting), answer => Assert.Null(Answers.Difference(ByKind, expected, answer)));
        await Wait.UntilAsync(async () => await Node.StatsAsync() is var stats && stats["loads"] > 0 && stats["loading_bytes"] == 0);
        await AssertHitAsync(Admin, ByKind);
        Assert.Equal((1, 0), (await Node.StatAsync("loads"), await Node.StatAsync("failed_loads")));
    }

    [Fact]
    public async Task A_client_does_not_wait_for_a_load_that_hangs()
    {
        using var gate = await StartBehindGateAsync();

        await AssertRelayedAsync(Admin, ByKind);

        await gate.Reached;
        Assert.Equal(0, await Node.StatAsync("loads"));
    }

    [Fact]
    public async Task A_load_that_loses_its_connection_is_relayed_and_gives_back_its_memory()
    {
        using var gate = await StartBehindGateAsync();
        gate.Cut();

        await AssertRelayedAsync(Admin, ByKind);

        await Wait.UntilAsync(async () => await Node.StatsAsync() is var stats && stats["failed_loads"] > 0 && stats["loading_bytes"] == 0);
        Assert.Equal(0, await Node.StatAsync("views"));
    }

    [Fact]
    public async Task Memory_stays_within_its_limit_under_pressure()
    {
        const long limit = 4 << 20;
        await StartColdAsync($"memory={limit}");
        var columns = Enumerable.Range(0, 7).ToList();
        await Node.ChangeAsync($"""
            CREATE TABLE wide AS SELECT {string.Join(", ", columns.Select(c => $"hashint4extended(i, {c}) & 127 AS c{c}"))}, hashint4(i)::bigint AS v
            FROM generate_series(1, 20000) i;
            ANALYZE wide
            """);
        var client = await Node.ConnectAsync();

        var work = Task.Run(async () =>
        {
            foreach (var (a, b) in columns.SelectMany(a => columns.Skip(a + 1).Select(b => (a, b))))
            {
                await client.RunAsync($"OCS WARM SELECT c{a}, c{b}, sum(v), min(v), max(v) FROM wide GROUP BY 1, 2");
                await AssertHitAsync(client, $"SELECT c{b}, sum(v), max(v) FROM wide WHERE c{a} < 50 GROUP BY 1");
                await AssertRightAsync(client, $"SELECT c{a}, sum(c{b} * {a + b}) FROM wide GROUP BY 1");
            }
        });
        for (; !work.IsCompleted; await Task.Delay(2))
            Assert.InRange(await Node.StatAsync("memory_bytes"), 0, limit);
        await work;

        var stats = await Node.StatsAsync();
        Assert.Equal(limit, stats["memory_limit_bytes"]);
        Assert.InRange(stats["memory_bytes"], limit / 10, limit);
        Assert.NotEqual(0, stats["evictions"]);
    }

    private async Task<LoadGate> StartBehindGateAsync()
    {
        var (gate, database) = (new LoadGate(Postgres.Shared.Port), await CreateStarAsync(Postgres.Shared));
        Node = await TestNode.StartAsync(Postgres.Shared, database, $"warehouse=postgresql://postgres@127.0.0.1:{gate.Port}/{database}");
        return gate;
    }
}
