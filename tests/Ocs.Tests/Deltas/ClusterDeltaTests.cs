using System.Globalization;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Deltas;

public sealed class ClusterDeltaTests
{
    private const string Schema = """
        CREATE TABLE branches AS SELECT n AS id, 'land ' || n % 3 AS land FROM generate_series(0, 9) n; ALTER TABLE branches ADD PRIMARY KEY (id);
        CREATE TABLE accounts AS SELECT n AS id, n % 10 AS branch, n % 7 AS kind, 100 AS amount, 0 AS moves FROM generate_series(0, 1999) n;
        ALTER TABLE accounts ADD PRIMARY KEY (id); ANALYZE
        """;

    [Fact]
    public async Task In_each_mode_a_node_gets_a_coarser_delta_from_a_peer_and_not_from_the_warehouse()
    {
        const string coarse = "SELECT kind, sum(amount) FROM accounts GROUP BY 1";
        await using var cluster = await StartAsync("first", "second");
        var (first, second) = (cluster["first"], cluster["second"]);
        await second.Admin.RunAsync($"OCS WARM {coarse}");
        await first.Admin.RunAsync("OCS WARM SELECT branch, kind, sum(amount) FROM accounts GROUP BY 1, 2");
        foreach (var (round, mode) in TestCluster.Modes.Index())
        {
            // A view that is in use is merged at once.
            await first.Admin.RunAsync("SELECT branch, kind, sum(amount) FROM accounts GROUP BY 1, 2");
            using (second.HoldMerges())
            {
                await first.Warehouse.RunAsync("UPDATE accounts SET amount = amount + id % 5");
                await Wait.UntilAsync(async () => (await first.Admin.RunAsync("OCS SHOW VIEWS")).TextRows.Count(row => row[^1] == "DELTA") == round + 1);
                await Wait.UntilAsync(async () => (await second.Admin.RunAsync("OCS SHOW VIEWS")).TextRows.Any(row => row[^1] == "OUT_OF_DATE"));
                await first.Admin.RunAsync($"OCS MODE {mode}");
            }

            await first.Admin.RunAsync("OCS REFRESH");
            Assert.Null(Answers.Difference(coarse, await first.Warehouse.RunAsync(coarse), await second.Admin.RunAsync(coarse)));
            Assert.Equal((round + 1, 0, 1), (await second.StatAsync("deltas_fetched"), await second.StatAsync("deltas_read"), await second.StatAsync("loads")));
        }
    }

    [Fact]
    public async Task A_query_waits_for_a_peers_merge_instead_of_loading()
    {
        const string query = "SELECT kind, sum(amount) FROM accounts GROUP BY 1";
        await using var cluster = new TestCluster(null, "", "mode=autonomous");

        // The source soon asks for more time, and the asker is in no hurry.
        var (source, asker) = (await cluster.AddAsync("source", "cluster.fetch-deadline=3s"), await cluster.AddAsync("asker"));
        await source.ChangeAsync(Schema);
        await source.TrackAsync("accounts");
        await source.Admin.RunAsync($"OCS WARM {query}");
        var client = await asker.ConnectAsync();
        Task<Reply> answer;
        using (source.HoldMerges())
        {
            await client.RunAsync("UPDATE accounts SET amount = amount + id % 5");
            answer = client.RunAsync(query);
            await Wait.UntilAsync(async () => await asker.StatAsync("peers_pending") > 0);
        }

        Assert.Null(Answers.Difference(query, await source.Warehouse.RunAsync(query), await answer));
        Assert.Equal((1, 0), (await asker.StatAsync("peer_hits"), await asker.StatAsync("loads")));
    }

    /// <summary>Each transfer keeps the total and adds to the count of moves, which is therefore a clock.</summary>
    [Fact]
    public async Task While_amounts_move_and_nodes_restart_every_answer_has_the_total_and_no_session_goes_back_in_time()
    {
        await using var cluster = await StartAsync("a", "b", "c");
        var (random, stop) = (new Random(1), false);
        var writers = Task.WhenAll(Enumerable.Range(0, 2).Select(async seed =>
        {
            using var client = await RawClient.ConnectAsync(cluster.Nodes[0].Server.Url(cluster.Database));
            for (var own = new Random(seed); !Volatile.Read(ref stop); await Task.Delay(5))
                await client.RunAsync(Transfer(own, seed));
        }).ToList());

        for (var round = 0; round < 4; round++)
        {
            await Task.WhenAll(cluster.Nodes.Select(node => ReadAsync(node, new Random(random.Next()))).ToList());
            var name = cluster.Nodes[random.Next(3)].NodeName;
            await Wait.UntilAsync(async () => await cluster.StatAsync("merges") > 0);
            await Wait.UntilAsync(async () => await cluster[name].StatsAsync() is var stats && (stats["disk_views"] > 0 || stats["loads"] == 0));
            await cluster.StopAsync(name);
            await cluster.AddAsync(name);
        }
        Volatile.Write(ref stop, true);
        await writers;
    }

    /// <summary>Each writer has its own accounts, so that none deadlock.</summary>
    private static string Transfer(Random random, int writer) => $"""
        BEGIN; UPDATE accounts SET amount = amount - 7, moves = moves + 1, kind = {random.Next(9)} WHERE id = {4 * random.Next(500) + writer};
        SELECT pg_sleep({random.Next(3)} / 200.0); UPDATE accounts SET amount = amount + 7, branch = {random.Next(10)} WHERE id = {4 * random.Next(500) + writer}; {(random.Next(9) == 0 ? "ROLLBACK" : "COMMIT")}
        """;

    private static async Task ReadAsync(TestNode node, Random random)
    {
        string[] sources = ["accounts", "accounts GROUP BY kind", "accounts GROUP BY branch, kind", "accounts JOIN branches b ON b.id = branch GROUP BY b.land"];
        var (client, clock, hits) = (await node.ConnectAsync(), 0L, await node.StatAsync("hits"));

        // How many queries a node relays while it loads and merges depends on the machine, so they go on until enough have hit.
        for (var i = 0; i < 120 || await node.StatAsync("hits") - hits < 60; i++, await Task.Delay(5))
        {
            Assert.InRange(i, 0, 1000);
            if (random.Next(30) == 0)
                await client.RunAsync($"SET ocs.max_staleness = '{random.GetItems(["", "0", "1h"], 1)[0]}'");
            var isWriting = random.Next(40) == 0;
            if (isWriting)
                await client.RunAsync($"UPDATE accounts SET moves = moves + 1 WHERE id = {4 * random.Next(500) + 2}");
            var source = random.Next(15) == 0 ? "(TABLE accounts) relayed" : sources[random.Next(sources.Length)];
            var rows = (await client.RunAsync($"SELECT sum(amount), sum(moves), count(*) FROM {source}")).TextRows.ToList();
            var (total, now, count) = (Sum(0), Sum(1), Sum(2));

            Assert.Equal((200_000, 2000), (total, count));
            Assert.InRange(now, clock + (isWriting ? 1 : 0), long.MaxValue);
            clock = now;

            long Sum(int column) => rows.Sum(row => long.Parse(row[column], CultureInfo.InvariantCulture));
        }
    }

    private static async Task<TestCluster> StartAsync(params string[] names)
    {
        var cluster = await TestCluster.StartAsync(null, names, "", "freshness.poll-interval=100ms");
        await cluster.Nodes[0].ChangeAsync(Schema);
        await cluster.Nodes[0].TrackAsync("accounts", "branches");
        await cluster.CoordinatedAsync();
        return cluster;
    }
}
