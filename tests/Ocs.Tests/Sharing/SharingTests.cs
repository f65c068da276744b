using Ocs.Cluster.Sharing.Loads;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Sharing;

/// <summary>One node's promises again, where the view is on a peer. The base class's node is the one with the sessions.</summary>
public sealed class SharingTests : NodeTest
{
    public static TheoryData<string> Modes => [.. TestCluster.Modes];

    private TestCluster Cluster { get; set; }

    private TestNode Holder => Cluster["holder"];

    public override async Task DisposeAsync()
    {
        if (Cluster is not null)
            await Cluster.DisposeAsync();
    }

    [Fact]
    public async Task The_node_with_the_session_checks_the_grants()
    {
        await StartAsync();
        var role = await CreateRoleAsync("reader");
        await Node.ChangeAsync($"GRANT SELECT (kind, size, amount) ON orders TO {role}; CREATE POLICY few ON orders USING (amount < 10)");
        await Holder.Admin.RunAsync($"OCS WARM {Finest}");
        var (client, direct) = (await Node.ConnectAsync(role), await Node.ConnectDirectAsync(role));
        await AssertSourceAsync(client, ByKind, "holder");
        Assert.Equal("42501", (await client.QueryAsync("SELECT region_id, count(*) FROM orders GROUP BY 1")).SqlState);

        await Node.ChangeAsync($"REVOKE SELECT (size) ON orders FROM {role}");
        await Wait.UntilAsync(async () => (await client.QueryAsync(BySize)).SqlState == "42501");

        await Node.ChangeAsync("ALTER TABLE orders ENABLE ROW LEVEL SECURITY");
        await UntilRightAsync(client, ByKind, direct);
        Assert.NotNull(await DifferenceAsync(client, ByKind));
    }

    [Fact]
    public async Task A_session_sees_its_own_write_though_the_peer_has_not_heard_of_it()
    {
        await StartAsync();
        await Admin.RunAsync("SET track_counts = off");
        foreach (var mode in TestCluster.Modes)
        {
            await Admin.RunAsync($"OCS MODE {mode}");
            await Admin.RunAsync("OCS CLEAR");
            await Holder.Admin.RunAsync($"OCS WARM {Finest}");
            await AssertSourceAsync(Admin, ByKind, "holder");

            await Admin.RunAsync(Insert);

            await AssertRightAsync(Admin, ByKind);
            await AssertRightAsync(Admin, BySize);
        }
    }

    [Fact]
    public async Task A_session_sees_its_own_write_to_a_table_that_its_node_has_never_watched()
    {
        await StartAsync();
        await Holder.Admin.RunAsync($"OCS WARM {Finest}");

        // An open transaction keeps the write from the statistics.
        await Admin.RunAsync($"BEGIN; {Insert}; COMMIT; BEGIN");
        await Admin.RunAsync("SELECT count(*) FROM regions");

        await AssertRightAsync(Admin, ByKind);
    }

    [Fact]
    public async Task A_node_that_is_still_joining_takes_a_refresh_to_the_others_once_it_knows_them()
    {
        await StartAsync();
        await Holder.Admin.RunAsync($"OCS WARM {Finest}");
        await Node.ChangeAsync($"SET track_counts = off; {Insert}");

        await using var joining = await TestNode.StartSharingAsync(Postgres.Shared, Cluster.Database, TestCluster.Patient, "name=new", "cluster-port=0", $"join={Holder.Host.ClusterAddress}");
        await joining.Admin.RunAsync("OCS REFRESH");

        await AssertRightAsync(Holder.Admin, ByKind);
    }

    [Fact]
    public async Task A_node_loads_for_itself_when_the_load_that_it_follows_is_stuck()
    {
        using var gate = new LoadGate(Postgres.Shared.Port);
        await StartAsync();
        var stuck = await Cluster.AddAsync("stuck", $"warehouse=postgresql://postgres@127.0.0.1:{gate.Port}/{Cluster.Database}");
        await stuck.Admin.RunAsync(ByKind);
        await gate.Reached;

        await AssertRightAsync(Admin, ByKind);

        await Wait.UntilAsync(async () => await Node.StatAsync("loads") == 1);
    }

    [Fact]
    public async Task A_node_that_runs_a_long_load_refuses_a_peers_claim_to_another_until_it_ends()
    {
        using var gate = new LoadGate(Postgres.Shared.Port);
        await StartAsync();
        var busy = await Cluster.AddAsync("busy", $"warehouse=postgresql://postgres@127.0.0.1:{gate.Port}/{Cluster.Database}");
        await Node.ChangeAsync("ALTER TABLE orders SET (autovacuum_enabled = off); UPDATE pg_class SET reltuples = 1e8 WHERE oid = 'orders'::regclass");
        var warming = busy.Admin.RunAsync($"OCS WARM {Finest}");
        await gate.Reached;
        var fact = new Sql.Stars.StarNode(busy.Cache.Node.State.Catalog.TablesNamed("orders").Single());
        var claim = new ClaimLongLoad(new Sql.Stars.StarTerm(fact).Fingerprint);

        Assert.False((await Node.Cache.Network.AskAsync("busy", claim, Wait.Patience, CancellationToken.None)).IsGranted);

        gate.Open();
        await warming;
        Assert.True((await Node.Cache.Network.AskAsync("busy", claim, Wait.Patience, CancellationToken.None)).IsGranted);
    }

    [Fact]
    public async Task A_peers_result_keeps_its_age_and_is_retired_when_its_table_changes()
    {
        await StartAsync();
        await Holder.Admin.RunAsync($"OCS WARM {Finest}");
        await AssertSourceAsync(Admin, ByKind, "holder");
        await Wait.UntilAsync(async () => await Node.StatAsync("peer_results_kept") == 1);
        await AssertHitAsync(Admin, "SELECT sum(amount) FROM orders");

        await Node.ChangeAsync($"SET track_counts = off; {Insert}; RESET track_counts");
        var strict = await Node.ConnectAsync();
        await strict.RunAsync("SET ocs.max_staleness = 0");
        await AssertRightAsync(strict, ByKind);

        await Node.ChangeAsync(Insert);
        await UntilRightAsync(Admin, ByKind);
    }

    [Fact]
    public async Task Clear_and_refresh_reach_a_node_that_no_link_leads_to()
    {
        await StartAsync($$"""ocs.cluster.links = [{ from = holder, to = {{TestNode.Name}} }]""");
        await Holder.Admin.RunAsync($"OCS WARM {Finest}");
        await Admin.RunAsync("OCS CLEAR");
        Assert.Equal(0, await Holder.StatAsync("views"));

        await Holder.Admin.RunAsync($"OCS WARM {Finest}");
        var nodes = (await Admin.RunAsync("OCS SHOW NODES")).TextRows.Select(row => (row[0], row[2], row[3], row[7]));
        Assert.Equal([(TestNode.Name, "up", "member", "0"), ("holder", "up", "coordinator", "1")], nodes);
        await Node.ChangeAsync($"SET track_counts = off; {Insert}");
        await Admin.RunAsync("OCS REFRESH");
        await AssertRightAsync(Holder.Admin, ByKind);
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public async Task Simultaneous_misses_on_several_nodes_make_one_load(string mode)
    {
        using var gate = new LoadGate(Postgres.Shared.Port);
        Cluster = new TestCluster(null, "", $"mode={mode}");
        foreach (var name in new[] { "a", "b", "c" })
            await Cluster.AddAsync(name, $"warehouse=postgresql://postgres@127.0.0.1:{gate.Port}/{Cluster.Database}");
        await (Node = Cluster["a"]).ChangeAsync(Schema);
        await Cluster.CoordinatedAsync();

        // With the load held, each client gives up on it and is relayed. By then every node has chosen whom to follow.
        var expected = await Node.Warehouse.RunAsync(ByKind);
        Assert.All(await Task.WhenAll(Cluster.Nodes.Select(node => node.Admin.RunAsync(ByKind))), answer => Assert.Null(Answers.Difference(ByKind, expected, answer)));
        await gate.Reached;
        gate.Open();

        await Wait.UntilAsync(async () => await Cluster.StatAsync("loads") + await Cluster.StatAsync("loads_followed") == 3);
        Assert.Equal(1, await Cluster.StatAsync("loads"));
    }

    [Fact]
    public async Task Under_centralized_control_alone_the_coordinator_judges_a_full_nodes_loads()
    {
        await StartAsync("ocs.memory = 8MB");
        await Node.ChangeAsync(string.Concat(Enumerable.Range(0, 20).Select(i =>
            $"CREATE TABLE facts{i} AS SELECT n % 200 AS a, n / 200 AS b, n * 7919::bigint AS x FROM generate_series(1, 40000) n; ANALYZE facts{i};")));
        foreach (var mode in TestCluster.Modes.Reverse())
        {
            await Admin.RunAsync($"OCS MODE {mode}");
            await Admin.RunAsync("OCS CLEAR");
            Assert.Equal(0, await Node.StatAsync("central_admissions"));
            var (evictions, asked) = (await Node.StatAsync("evictions"), 0);

            // Each table is asked until it has a view, which is then worth more than the older ones.
            await Wait.UntilAsync(async () =>
            {
                await AssertRightAsync(Admin, $"SELECT max(x), sum(x) FROM facts{await Node.StatAsync("view_hits") % 20} WHERE a + b > {++asked}");
                return await Node.StatsAsync() is var stats && stats["evictions"] > evictions && (mode != "centralized" || stats["central_admissions"] > 0);
            });
        }
        Assert.InRange(await Node.StatAsync("view_bytes"), 1, 8 << 20);
    }

    private async Task StartAsync(string hocon = "")
    {
        Cluster = await TestCluster.StartAsync(null, ["holder", TestNode.Name], hocon, "freshness.poll-interval=200ms");
        await (Node = Cluster[TestNode.Name]).ChangeAsync(Schema);
        await Cluster.CoordinatedAsync();
    }
}
