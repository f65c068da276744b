using Ocs.Cluster.Coordination;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Cluster.Sharing.Fetching;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Tests.Support;

namespace Ocs.Tests.Scenarios;

public sealed class PlanningScenarios : Scenario
{
    [Fact]
    public async Task Figure_3_in_each_mode_the_grand_total_comes_from_node_4_at_cost_7()
    {
        await GivenAsync(new Figure(p: 2, c: 4, t: 5)
            .Node("3", "PCT(40)").Node("1", "PT(10)").Node("2", "PC(8)").Node("4", "T(5)").Node("5")
            .Link("1", "4", cost: 2).Link("1", "5", cost: 2).Link("2", "1", cost: 2).Link("3", "2", cost: 2), "autonomous");

        foreach (var mode in TestCluster.Modes)
        {
            await ResetAsync(mode);
            Assert.Equal(("1: 10", "1"), (await CostsAsync("1", "PT"), await AskAsync("1", "PT")));
            Assert.Equal("4: 7, 1: 10", await CostsAsync("1", ""));

            var probe = Listen(request => request is PollViews or Fetch or ToCoordinator { Request: PlanQuery });
            Assert.Equal("4", await AskAsync("1", ""));

            probe.ExpectMsgAllOf<Heard>(mode == "autonomous" ? [new("1", "4", "PollViews"), new("1", "5", "PollViews")] : [new("1", "3", "ToCoordinator")]);
            await probe.ExpectMsgAsync(new Heard("1", "4", "Fetch"));
            await probe.ExpectNoMsgAsync(TimeSpan.Zero);
            await AwaitAssertAsync(() => Assert.Equal([1, 10], ViewsOn("1")), Wait.Patience);
        }
    }

    [Fact]
    public async Task Figure_5_a_neighbours_small_view_at_30_beats_a_nodes_own_at_100()
    {
        await GivenAsync(new Figure(p: 1, c: 10, t: 10).Node("1", "CT(100)").Node("2", "T(10)").Link("1", "2", cost: 2), "autonomous");

        Assert.Equal(("2: 30, 1: 100", "2"), (await CostsAsync("1", "T"), await AskAsync("1", "T")));

        // The link leads one way.
        Assert.Equal(("", "warehouse"), (await CostsAsync("2", "C"), await AskAsync("2", "C")));
    }

    [Fact]
    public async Task An_autonomous_node_stays_local_within_alpha_and_does_not_poll_for_less_than_a_round_trip()
    {
        await GivenAsync(new Figure(p: 2, c: 21, t: 5)
            .Node("near", "CT(105)").Node("far", "CT(105)").Node("holder", "T(5)")
            .Link("near", "holder", cost: 16, roundTrip: 15).Link("far", "holder", cost: 1, roundTrip: 110), "autonomous");

        Assert.Equal(("holder: 100, near: 105", "near"), (await CostsAsync("near", "T"), await AskAsync("near", "T")));

        var probe = Listen(request => request is PollViews or Fetch);
        Assert.Equal("far", await AskAsync("far", "T"));
        await probe.ExpectNoMsgAsync(TimeSpan.Zero);

        await ResetAsync("semi-centralized");
        Assert.Equal("holder", await AskAsync("near", "T"));
    }

    [Fact]
    public async Task On_a_line_autonomous_control_misses_the_best_plan_and_semi_centralized_finds_it()
    {
        await GivenAsync(new Figure(p: 1, c: 10, t: 10).Node("1").Node("2", "CT(100)").Node("3", "T(10)").Link("1", "2", cost: 1).Link("2", "3", cost: 1), "autonomous");
        Assert.Equal(("2: 110", "2"), (await CostsAsync("1", "T"), await AskAsync("1", "T")));

        await ResetAsync("semi-centralized");
        Assert.Equal("3: 30, 2: 110", await CostsAsync("1", "T"));
        var probe = Listen(request => request is Fetch);
        Assert.Equal("3", await AskAsync("1", "T"));

        await probe.ExpectMsgAsync(new Heard("1", "2", "Fetch"));
        await probe.ExpectMsgAsync(new Heard("2", "3", "Fetch"));

        // Each node on the way back admitted the result.
        await AwaitAssertAsync(() => Assert.Equal([10, 10, 100], ViewsOn("1").Concat(ViewsOn("2"))), Wait.Patience);
    }

    [Fact]
    public async Task Figure_4_a_query_that_no_neighbour_answers_is_forwarded_within_the_hop_limit_and_never_back()
    {
        await GivenAsync(new Figure(p: 2, c: 4, t: 5).Node("1").Node("2").Node("3", "T(5)").Node("4", "C(4)")
            .Link("1", "2", cost: 1).Link("2", "1", cost: 1).Link("2", "3", cost: 1).Link("3", "1", cost: 1).Link("3", "4", cost: 1),
            "autonomous", "ocs.cluster.hop-limit = 2");
        var probe = Listen(request => request is PollViews or Forward);

        Assert.Equal("3", await AskAsync("1", "T"));
        Assert.Equal("warehouse", await AskAsync("1", "C"));

        for (var query = 0; query < 2; query++)
        {
            await probe.ExpectMsgAsync(new Heard("1", "2", "PollViews"));
            await probe.ExpectMsgAsync(new Heard("1", "2", "Forward"));
            await probe.ExpectMsgAsync(new Heard("2", "3", "PollViews"));
        }
        await probe.ExpectNoMsgAsync(TimeSpan.Zero);
    }
}
