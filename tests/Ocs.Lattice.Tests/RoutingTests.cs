using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Tests;

public sealed class RoutingTests
{
    private static readonly PlanCosts PaperCosts = new(MsPerCell: 1, HopMs: 0);
    private static readonly ToyStar Star = new(10, 20, 30);

    [Fact]
    public void Routes_cost_what_the_cheapest_of_all_paths_does()
    {
        var random = new Random(1);
        string[] nodes = ["0", "1", "2", "3", "4", "5"];
        for (var graph = 0; graph < 200; graph++)
        {
            var links = nodes.SelectMany(_ => nodes, (from, to) => (from, to)).ToDictionary(ends => ends, _ => random.Next(3) == 0 ? random.Next(10) : (double?)null);
            var routes = new Routes("0", nodes, (from, to) => links[(from, to)]);
            foreach (var target in nodes[1..])
            {
                var found = routes.To(target);
                Assert.Equal(Cheapest(["0"]), found?.Ms);
                Assert.Equal(found?.Ms, found?.Route.Prepend("0").Zip(found.Value.Route).Sum(ends => links[ends].Value));

                double? Cheapest(string[] path) => path[^1] == target ? 0 : nodes.Except(path).Min(next => links[(path[^1], next)] + Cheapest([.. path, next]));
            }
        }
    }

    [Fact]
    public void The_directory_routes_around_a_slow_link_and_only_along_the_links_directions()
    {
        var directory = new ViewDirectory();
        directory.File("c", [ListingOf(1, 0b001)], [], []);
        directory.File("d", [ListingOf(2, 0b001)], [], []);
        var topology = new Topology([Link("a", "c", 50), Link("a", "b", 2), Link("b", "c", 3), Link("d", "a", 1)]);

        var plan = Assert.Single(directory.Plan("a", Ask(0b001), ["b", "c", "d"], topology, PaperCosts));
        Assert.Equal(["b", "c"], plan.Route);
        Assert.Equal(10 + 10 * (2 + 3), plan.Ms);
        Assert.Equal(["c"], directory.Plan("a", Ask(0b001), ["c", "d"], topology, PaperCosts)[0].Route);

        directory.File("c", [], [1], []);
        Assert.Empty(directory.Plan("a", Ask(0b001), ["b", "c", "d"], topology, PaperCosts));
    }

    [Fact]
    public void The_coordinator_evicts_the_smallest_penalty_first_and_a_copy_before_an_only_one()
    {
        var directory = new ViewDirectory();
        var (only, copied, rare) = (ListingOf(1, 0b001), ListingOf(2, 0b010), ListingOf(3, 0b100));
        directory.File("a", [only, copied, rare], [], []);
        var frequencies = new Dictionary<long, double> { [1] = 10, [2] = 50, [3] = 2 };
        Assert.Equal([3], Victims(1, penalty: 1e9));
        Assert.Equal([3, 1], Victims(rare.Bytes + 1, penalty: 1e9));
        Assert.Null(Victims(1, penalty: 1));
        Assert.Null(Victims(1_000_000, penalty: 1e9));

        directory.File("b", [copied with { Id = 9 }], [], []);
        Assert.Equal([2], Victims(1, penalty: 1e9));

        long[] Victims(long lacking, double penalty) => directory.Admit("a", [new(100, lacking, penalty)], frequencies, Topology.FullMesh, PaperCosts)[0];
    }

    [Theory]
    [InlineData(100, 110, false)]
    [InlineData(100, 111, true)]
    public void A_local_answer_within_alpha_of_the_best_is_kept(double peer, double local, bool goesToPeer) => Assert.Equal(goesToPeer, Autonomy.Beats(peer, local, 0.1));

    [Fact]
    public void A_search_is_forwarded_only_to_a_neighbour_that_leads_somewhere_new()
    {
        var (polled, random) = (new HashSet<string> { "a", "b", "c" }, new Random(1));
        var tail = new Topology([new("a", "b"), new("a", "c"), new("b", "a"), new("c", "d")]);

        Assert.All(Enumerable.Range(0, 20), _ => Assert.Equal("c", Autonomy.ChooseForward(["b", "c"], polled, ["b", "c", "d"], tail, random)));
        Assert.Null(Autonomy.ChooseForward(["b", "c"], polled, ["b", "c"], Topology.FullMesh, random));
    }

    private static Link Link(string from, string to, double perCell) => new(from, to, new GivenCost(0, perCell / PlanCosts.BytesPerCell));

    private static Listing ListingOf(long id, int node) => Listing.Of(id, Star.View(node), []);

    private static Question Ask(int node) => Question.Of(Star.Key(node).AsDemand(), Hierarchies.None, _ => 0);
}
