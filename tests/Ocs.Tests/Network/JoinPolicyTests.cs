using Ocs.Cluster.Network.Joining;

namespace Ocs.Tests.Network;

/// <summary>Nodes are letters, and start in alphabetical order.</summary>
public sealed class JoinPolicyTests
{
    [Fact]
    public void Of_nodes_that_find_no_cluster_only_the_first_to_start_founds_one()
    {
        Assert.Equal("a", Choice(Node('a'), [Node('b'), Node('c')]));
        Assert.Null(Choice(Node('b'), [Node('a'), Node('c')]));
        Assert.Equal("c", Choice(Node('c'), []));
    }

    [Fact]
    public void A_node_joins_the_larger_cluster_and_then_the_older_however_early_it_started()
    {
        Assert.Equal("c", Choice(Node('a'), [Node('b', "b", 1), Node('c', "cd", 2)]));
        Assert.Equal("c", Choice(Node('a'), [Node('b', "b", 2), Node('c', "c", 1)], isOutnumbered: true));
    }

    [Fact]
    public void An_outnumbered_node_founds_a_cluster_only_after_the_long_wait()
    {
        Assert.Null(Choice(Node('a'), [], isOutnumbered: true));
        Assert.Equal("a", Choice(Node('a'), [], isOutnumbered: true, hasWaitedLong: true));
    }

    [Fact]
    public void A_node_that_has_asked_to_join_one_cluster_neither_asks_another_nor_founds_its_own()
    {
        var asking = Node('a', foundedAt: 2);

        Assert.Equal("b", Choice(asking, [Node('c', "cd", 1), Node('b', "b", 2)]));
        Assert.Null(Choice(asking, [Node('c', "cd", 1)]));
        Assert.Null(Choice(asking, [], hasWaitedLong: true));
    }

    [Theory]
    [InlineData("a", 1, "bc", 2)]
    [InlineData("ab", 2, "cd", 1)]
    [InlineData("cd", 1, "ab", 1)]
    public void Of_two_clusters_that_meet_exactly_one_moves(string moving, long movingFoundedAt, string staying, long stayingFoundedAt)
    {
        var (mover, stayer) = (Node(moving[0], moving, movingFoundedAt), Node(staying[0], staying, stayingFoundedAt));

        Assert.Same(stayer, JoinPolicy.Rival(mover, [stayer]));
        Assert.Null(JoinPolicy.Rival(stayer, [mover]));
    }

    [Fact]
    public void Another_view_of_the_same_cluster_is_no_rival() => Assert.Null(JoinPolicy.Rival(Node('b', "ab", 1), [Node('c', "acd", 1), Node('e')]));

    [Fact]
    public void A_name_belongs_to_the_live_node_that_started_first()
    {
        var (twin, cluster) = (Node('z') with { Name = "a" }, Node('b', "ab", 1));

        Assert.Contains("belongs to the node at a:1", twin.NameClash(cluster));
        Assert.Null(Node('a').NameClash(twin));
        Assert.Null((twin with { Address = "a:1" }).NameClash(cluster));
        Assert.Null(twin.NameClash(cluster with { Members = [.. cluster.Members.Select(seat => seat with { IsLive = seat.Name != "a" })] }));
    }

    private static Greeting Node(char name, string members = "", long foundedAt = 0) =>
        new("1", $"{name}", $"{name}:1") { Uid = name, StartedAt = name, FoundedAt = foundedAt, Members = [.. members.Select(member => Node(member).ToSeat())] };

    private static string Choice(Greeting own, Greeting[] others, bool isOutnumbered = false, bool hasWaitedLong = false) =>
        JoinPolicy.Choose(own, others, isOutnumbered, hasWaitedLong)?.Name;
}
