using System.Collections.Concurrent;
using Akka.Actor;
using Ocs.Cluster.Network;

namespace Ocs.Tests.Network;

/// <summary>Nodes that come and go, where no failure detector has to speak.</summary>
public sealed class JoiningTests
{
    [Fact]
    public async Task Seeds_start_in_any_order_and_a_restarted_first_seed_founds_no_second_cluster()
    {
        await using var cluster = new BareCluster { Seeds = ["a", "b", "c"] };
        var nodes = await cluster.FormAsync("c", "b", "a");
        Assert.Empty(nodes.SelectMany(node => node.Complaints));

        await nodes[2].Network.AbortAsync();
        var again = await cluster.StartAsync("a");
        var life = again.Network.Life;

        await BareCluster.UnitedAsync(nodes[0], nodes[1], again);
        Assert.Equal("c", again.Members.Oldest);
        Assert.Same(life, again.Network.Life);
        Assert.Equal("a", (await nodes[0].AskAsync(again, new Echo([]))).Answerer);
    }

    [Fact]
    public async Task Nodes_that_start_at_once_become_one_cluster_while_the_first_seed_is_dead()
    {
        await using var cluster = new BareCluster { Seeds = ["dead", "a", "b"] };
        BareNode[] nodes = [cluster.Add("a"), cluster.Add("b"), cluster.Add("c"), cluster.Add("d")];

        await Task.WhenAll(nodes.Select(node => Task.Run(() => cluster.StartAsync(node))));

        await BareCluster.UnitedAsync(nodes);
    }

    [Fact]
    public async Task Clusters_that_formed_without_their_only_seed_merge_when_it_starts()
    {
        await using var cluster = new BareCluster();
        var (b, c) = ((await cluster.FormAsync("b"))[0], (await cluster.FormAsync("c"))[0]);

        await BareCluster.UnitedAsync(await cluster.StartAsync("a"), b, c);
    }

    [Fact]
    public async Task A_node_whose_cluster_dies_before_letting_it_in_founds_its_own()
    {
        await using var cluster = new BareCluster();
        var a = (await cluster.FormAsync("a"))[0];
        a.Network.Port.Transport = null;
        var b = await cluster.StartAsync("b");
        await BareCluster.UntilAsync(() => b.Network.Life.Greeting.FoundedAt != 0);

        await a.Network.AbortAsync();

        await BareCluster.UnitedAsync(b);
    }

    [Fact]
    public async Task A_name_is_refused_while_its_node_lives_and_free_once_that_has_left()
    {
        await using var cluster = new BareCluster();
        var nodes = await cluster.FormAsync("a", "b");

        var refusal = await Assert.ThrowsAsync<JoinException>(() => cluster.StartAsync(cluster.Add("b", place: "second")));

        Assert.Contains($"the name b belongs to the node at {nodes[1].Members.Address}", refusal.Message);
        await nodes[0].LoggedAsync("Refused b: the name b belongs");
        await BareCluster.UnitedAsync(nodes);

        await nodes[1].Network.DisposeAsync();
        await BareCluster.UnitedAsync(nodes[0]);
        await BareCluster.UnitedAsync(nodes[0], await cluster.StartAsync(cluster.Add("b", place: "third")));
    }

    [Fact]
    public async Task The_oldest_node_hands_the_singleton_over_as_it_leaves()
    {
        var events = new ConcurrentQueue<string>();
        await using var cluster = new BareCluster { Singleton = Props.Create(() => new Witness(events)) };
        var nodes = await cluster.FormAsync("a", "b");
        await BareCluster.UntilAsync(() => !events.IsEmpty);

        await nodes[0].Network.DisposeAsync();

        await BareCluster.UnitedAsync(nodes[1]);
        await BareCluster.UntilAsync(() => events.Count == 3);
        Assert.Equal([$"start {cluster.PortOf("a")}", "stop", $"start {cluster.PortOf("b")}"], events);
        await nodes[1].LoggedAsync("Peer a has left the cluster");
        Assert.DoesNotContain(nodes[1].Complaints, line => line.Contains("is lost"));
    }

    private sealed class Witness(ConcurrentQueue<string> events) : ReceiveActor
    {
        protected override void PreStart() => events.Enqueue($"start {Akka.Cluster.Cluster.Get(Context.System).SelfAddress.Port}");

        protected override void PostStop() => events.Enqueue("stop");
    }
}
