using Ocs.Cluster.Coordination;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Cluster.Sharing.Fetching;
using Ocs.Tests.Support;

namespace Ocs.Tests.Scenarios;

/// <summary>What may happen between a plan and its fetch.</summary>
public sealed class FetchScenarios : Scenario
{
    private static Figure TwoSources => new Figure(p: 2, c: 4, t: 5).Node("1").Node("2", "T(5)").Node("3", "PT(10)").Link("1", "2", cost: 1).Link("1", "3", cost: 1);

    [Fact]
    public async Task When_a_view_is_evicted_between_plan_and_fetch_the_next_source_answers_and_at_last_the_warehouse()
    {
        await GivenAsync(TwoSources, "centralized");
        foreach (var (mode, evicted, source) in new[] { ("centralized", "2", "3"), ("autonomous", "2", "3"), ("semi-centralized", "23", "warehouse") })
        {
            await ResetAsync(mode);
            var probe = Listen(request => request is Fetch, holds: true);

            var answer = AskAsync("1", "T");
            foreach (var node in new[] { "2", "3" })
            {
                await probe.ExpectMsgAsync(new Heard("1", node, "Fetch"));
                if (evicted.Contains(node))
                    await Cluster[node].Cache.ClearAsync();
                probe.Reply(true);
            }

            Assert.Equal(source, await answer);
        }
    }

    [Fact]
    public async Task Other_constants_go_to_the_same_source_with_no_search_until_it_declines()
    {
        await GivenAsync(TwoSources, "semi-centralized", "ocs.cluster.plan-lifetime = 1h");
        var probe = Listen(request => request is Fetch);
        Assert.Equal(("2", "2", 1), (await AskAsync("1", "", "t < 3"), await AskAsync("1", "", "t < 4"), await Cluster["1"].StatAsync("central_plans")));

        await Cluster["2"].Cache.ClearAsync();

        Assert.Equal(("3", "3", 2), (await AskAsync("1", "", "t > 1"), await AskAsync("1", "", "t > 2"), await Cluster["1"].StatAsync("central_plans")));
        foreach (var source in "22233")
            await probe.ExpectMsgAsync(new Heard("1", $"{source}", "Fetch"));
    }

    [Fact]
    public async Task When_a_table_changes_between_plan_and_fetch_the_old_cells_are_not_sent()
    {
        await GivenAsync(TwoSources, "semi-centralized");
        var fetches = 0;
        var probe = Listen(request => request is Fetch && Interlocked.Increment(ref fetches) == 1, holds: true);

        var answer = AskAsync("1", "T");
        await probe.ExpectMsgAsync(new Heard("1", "2", "Fetch"));
        await Cluster["2"].ChangeAsync("UPDATE data SET sales = sales + 1");
        await Cluster["2"].Cache.Watcher.PollAsync(new Cluster.Freshness.Poll(), CancellationToken.None);
        probe.Reply(true);

        Assert.Equal("warehouse", await answer);
    }

    [Fact]
    public async Task When_a_peer_misses_its_deadline_the_warehouse_answers()
    {
        await GivenAsync(new Figure(p: 2, c: 4, t: 5).Node("1").Node("2", "T(5)"), "autonomous", "ocs.cluster.fetch-deadline = 1s");
        var probe = Listen(request => request is Fetch, holds: true);

        Assert.Equal("warehouse", await AskAsync("1", "T"));

        await probe.ExpectMsgAsync(new Heard("1", "2", "Fetch"));
        Assert.Equal(1, await Cluster["1"].StatAsync("peers_late"));
    }

    [Fact]
    public async Task When_the_coordinator_fails_to_plan_a_node_polls_instead()
    {
        await GivenAsync(new Figure(p: 2, c: 4, t: 5).Node("1", "T(5)").Node("2"), "centralized");
        var probe = Listen(request => request is ToCoordinator { Request: PlanQuery }, holds: true);

        var answer = AskAsync("2", "T");
        await probe.ExpectMsgAsync(new Heard("2", "1", "ToCoordinator"));
        probe.Reply(new Akka.Actor.Status.Failure(new InvalidOperationException("broken")));

        Assert.Equal(("1", 1), (await answer, await Cluster["2"].StatAsync("polls")));
    }
}
