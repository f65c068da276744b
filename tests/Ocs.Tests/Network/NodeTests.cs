using Ocs.Cluster.Network;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Network;

/// <summary>The network inside whole nodes, in front of PostgreSQL.</summary>
public sealed class NodeTests
{
    [Fact]
    public async Task A_node_without_a_cluster_port_is_its_own_oldest()
    {
        await using var node = await TestNode.StartAsync(null);

        var members = node.Cache.Network.Members;

        Assert.Equal((TestNode.Name, "", "alone", 0), (members.Oldest, members.Address, members.Status, members.Peers.Count));
    }

    [Fact]
    public async Task Nodes_of_one_warehouse_form_a_cluster_whatever_its_url_and_one_of_another_does_not_start()
    {
        await using var cluster = await TestCluster.StartAsync(null, ["north"]);
        await cluster.AddAsync("south", $"warehouse={Postgres.Shared.Url(cluster.Database).Replace("127.0.0.1", "localhost")}");

        var refusal = await Assert.ThrowsAsync<StartException>(() => cluster.AddAsync("west", $"warehouse={Postgres.Shared.Url("postgres")}"));

        Assert.Matches($@"west caches the warehouse postgres \(oid \d+\) on server \d+, and .* caches another: {cluster.Database} \(oid", refusal.Message);
        Assert.Equal(("north", "north"), (cluster["south"].Cache.Network.Members.Oldest, Assert.Single(cluster["south"].Cache.Network.Members.Peers).Name));
    }

    [Fact]
    public async Task A_node_that_is_downed_keeps_its_clients_and_comes_back_on_the_same_port()
    {
        await using var cluster = await TestCluster.StartAsync(null, ["north", "south"], TestCluster.Watchful);
        var (south, address) = (cluster["south"], cluster["south"].Host.ClusterAddress);
        var network = (ClusterNetwork)south.Cache.Network;
        var first = network.Life;

        var akka = Akka.Cluster.Cluster.Get(first.System);
        akka.Down(akka.SelfAddress);

        await Wait.UntilAsync(() => Task.FromResult(network.Life != first));
        await cluster.FormedAsync();
        Assert.Equal((address, 7), (south.Host.ClusterAddress, await south.Admin.NumberAsync("SELECT 7")));
    }
}
