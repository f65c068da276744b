using Ocs.Tests.Support;

namespace Ocs.Tests.Scenarios;

public sealed class ControlScenarios : Scenario
{
    private static Figure Offices => new Figure(p: 2, c: 4, t: 5).Node("1").Node("2").Node("3", "PCT(40)");

    [Fact]
    public async Task A_mode_switch_under_load_fails_no_query_and_loses_no_view()
    {
        await GivenAsync(Offices, "centralized");
        var loads = await Cluster.StatAsync("loads");

        await using (var traffic = new Traffic([.. Cluster.Nodes]))
        {
            foreach (var (i, mode) in TestCluster.Modes.Reverse().Concat(TestCluster.Modes).Index())
            {
                var admin = Cluster.Nodes[i % 3].Admin;
                var planner = mode == "autonomous" ? "polls" : "central_plans";
                var before = await Cluster["2"].StatAsync(planner);
                await admin.RunAsync($"OCS MODE {mode}");
                Assert.Equal([mode, mode, mode], (await admin.RunAsync("OCS SHOW NODES")).TextRows.Select(row => row[4]));
                await traffic.FlowsAsync();
                await AwaitConditionAsync(async () => await Cluster["2"].StatAsync(planner) > before, Wait.Patience);
            }
        }

        Assert.Contains(40, ViewsOn("3"));
        Assert.Equal((loads, 0), (await Cluster.StatAsync("loads"), await Cluster.StatAsync("misses")));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_next_coordinator_has_the_mode_and_rebuilds_the_directory(bool isKilled)
    {
        await GivenAsync(Offices, "autonomous", isKilled ? TestCluster.Watchful : "");
        await Cluster["3"].Admin.RunAsync("OCS MODE semi-centralized");
        await using (var traffic = new Traffic(Cluster["2"], Cluster["3"]))
        {
            await traffic.FlowsAsync();

            await (isKilled ? Cluster.KillAsync("1") : Cluster.StopAsync("1"));

            await traffic.FlowsAsync();
            await Cluster.CoordinatedAsync();
        }
        Assert.All(Cluster.Nodes, node => Assert.Equal(Lattice.Routing.ControlMode.SemiCentralized, node.Cache.Control.State.Mode));

        // A node that loaded its own view during the hand-over has no need of the coordinator, but OCS EXPLAIN always asks.
        await AwaitAssertAsync(async () =>
        {
            var planned = await Cluster["2"].StatAsync("central_plans");
            Assert.Contains("3: ", await CostsAsync("2", "PC"));
            Assert.Equal(planned + 1, await Cluster["2"].StatAsync("central_plans"));
        }, Wait.Patience);
    }

    [Fact]
    public async Task Both_sides_of_a_partition_answer_and_when_it_heals_the_small_side_brings_its_views_back()
    {
        await GivenAsync(new Figure(p: 2, c: 4, t: 5).Node("1", "PCT(40)").Node("2", "PT(10)").Node("3"), "centralized", TestCluster.Watchful);
        await using (var traffic = new Traffic(Cluster["1"]))
        {
            Cluster.Partition("1");

            await Cluster.FormedAsync("2", "3");
            await Cluster.CoordinatedAsync("2", "3");
            await Cluster["3"].Admin.RunAsync("OCS MODE semi-centralized");
            Assert.Equal(("2", "1"), (await AskAsync("3", "T"), await AskAsync("1", "C")));
            await AwaitAssertAsync(() => Assert.Null(Cluster["1"].Cache.Control.State.Coordinator), Wait.Patience);
            await traffic.FlowsAsync();

            Cluster.Heal();

            await Cluster.FormedAsync();
            Assert.NotEqual("1", await Cluster.CoordinatedAsync());
            await traffic.FlowsAsync();
        }
        Assert.Equal(Lattice.Routing.ControlMode.SemiCentralized, Cluster["1"].Cache.Control.State.Mode);
        await AwaitAssertAsync(async () => Assert.StartsWith("1: ", await CostsAsync("3", "CT")), Wait.Patience);
        Assert.Equal("1", await AskAsync("3", "CT"));
    }

    [Fact]
    public async Task Auto_leaves_centralized_control_as_the_cluster_grows_and_says_why()
    {
        await GivenAsync(new Figure(p: 1, c: 1, t: 1).Node("1"), "auto",
            "ocs.cluster.auto { centralized-nodes = 1, semi-centralized-nodes = 2, centralized-delay = 1h, semi-centralized-delay = 1h, hold = 0s }");
        await ModeIsAsync("centralized", "it starts centralized");

        await Cluster.AddAsync("2");
        await ModeIsAsync("semi-centralized", "the cluster has 2 nodes, more than 1");
        await Cluster.AddAsync("3");
        await ModeIsAsync("autonomous", "the cluster has 3 nodes, more than 2");

        await Cluster.StopAsync("3");
        await ModeIsAsync("semi-centralized", "the cluster has 2 nodes, and");

        Task ModeIsAsync(string mode, string reason) => AwaitAssertAsync(async () =>
        {
            var rows = (await Cluster.Nodes[^1].Admin.RunAsync("OCS SHOW MODE")).TextRows.Select(row => row[1]).ToList();
            Assert.Equal(mode, rows[0]);
            Assert.StartsWith($"chosen by auto: {reason}", rows[1]);
        }, Wait.Patience);
    }
}
