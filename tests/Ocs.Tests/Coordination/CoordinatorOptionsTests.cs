using Ocs.Cluster.Coordination;
using Ocs.Lattice.Routing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Coordination;

public sealed class CoordinatorOptionsTests
{
    [Fact]
    public void Links_are_one_way_unless_they_say_otherwise_and_the_most_exact_counts()
    {
        var topology = Read("""
            ocs.cluster.links = [
              { from = "*", to = hub }
              { from = paris, to = hub, round-trip = 20ms }
              { from = paris, to = lyon, both-ways = on, bandwidth = 1000B }
            ]
            """).Rules.Topology;

        Assert.Equal((new GivenCost(null, null), new GivenCost(20, null)), (topology.Between("lyon", "hub").Cost, topology.Between("paris", "hub").Cost));
        Assert.Equal((null, new GivenCost(null, 1)), (topology.Between("hub", "paris"), topology.Between("lyon", "paris").Cost));
    }

    [Theory]
    [InlineData("ocs.cluster.links = [{ from = a }]", "link 1 of .* needs from and to")]
    [InlineData("ocs.cluster.links = [{ from = a, to = b }, { from = a, to = a }]", "link 2 of .* leads from a to itself")]
    [InlineData("ocs.cluster.links = [{ from = a, to = b, cost = 2 }]", "has no field \"cost\"")]
    [InlineData("ocs.cluster.links = [{ from = a, to = b, round-trip = far }]", "round-trip in link 1 .* not \"far\"")]
    [InlineData("ocs.cluster.links = [{ from = a, to = b, bandwidth = 0 }]", "bandwidth in link 1 .* not \"0\"")]
    [InlineData("ocs.cluster.links = [a, b]", "ocs.cluster.links")]
    [InlineData("ocs.cluster.links { from = a, to = b }", "ocs.cluster.links")]
    [InlineData("ocs.mode = central", "auto.*centralized.*semi-centralized.*autonomous")]
    [InlineData("ocs.cluster.hop-limit = 0", "hop-limit")]
    [InlineData("ocs.journal = \"/\"", "a PostgreSQL URL or a SQLite file")]
    [InlineData("ocs.journal = \"mysql://ocs:secret@db/ocs\"", "^(?!.*secret).*postgresql://")]
    public void A_wrong_setting_is_named(string hocon, string message) => Assert.Matches(message, Assert.Throws<StartException>(() => Read(hocon)).Message);

    private static CoordinatorSettings Read(string hocon) => TestNode.Options(hocon, "warehouse=postgresql://nobody@127.0.0.1/unused").Node.Cluster.Coordinator;
}
