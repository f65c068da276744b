using Ocs.Tests.Support;

namespace Ocs.Tests.Network;

/// <summary>What the failure detector and the split-brain resolver settle. Each case waits for their real timers.</summary>
public sealed class FailureTests
{
    /// <summary>The resolver keeps the half with the lowest address, even if that is the dead one.</summary>
    [Fact]
    public Task Of_two_nodes_either_outlives_the_other() => Task.WhenAll(OutliveAsync(killsLowest: true), OutliveAsync(killsLowest: false));

    [Fact]
    public async Task The_small_side_of_a_partition_has_no_oldest_node_and_comes_back_when_it_heals()
    {
        await using var cluster = new BareCluster(TestCluster.Watchful + "ocs.cluster.minority-wait = 1h") { Seeds = ["a", "b", "c"] };
        var nodes = await cluster.FormAsync("a", "b", "c");

        cluster.Partition("a");

        await BareCluster.UnitedAsync(nodes[1], nodes[2]);
        await nodes[0].LoggedAsync("Most of the cluster is out of reach");
        Assert.Equal((null, 0), (nodes[0].Members.Oldest, nodes[0].Members.Peers.Count));
        Assert.Equal("a", (await nodes[0].AskAsync(nodes[0], new Echo([]))).Answerer);

        cluster.Partition();

        await BareCluster.UnitedAsync(nodes);
        Assert.NotEqual("a", nodes[0].Members.Oldest);
        Assert.Equal("c", (await nodes[0].AskAsync(nodes[2], new Echo([]))).Answerer);
    }

    private static async Task OutliveAsync(bool killsLowest)
    {
        await using var cluster = new BareCluster(TestCluster.Watchful);
        var nodes = (await cluster.FormAsync("a", "b")).OrderBy(node => cluster.PortOf(node.Name) * (killsLowest ? 1 : -1)).ToList();

        await nodes[0].Network.AbortAsync();

        await BareCluster.UnitedAsync(nodes[1]);
    }
}
