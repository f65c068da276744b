using System.Globalization;
using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Ocs.Cluster.Network;
using Ocs.Tests.Support;

namespace Ocs.Tests.Scenarios;

/// <summary>Runs a <see cref="Figure"/> on whole nodes in front of PostgreSQL. Probes listen to what the nodes ask of each other.</summary>
public abstract class Scenario() : TestKit("akka.test.single-expect-default = 60s"), IAsyncLifetime
{
    private Figure _figure;

    private protected TestCluster Cluster { get; private set; }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        if (Cluster is not null)
            await Cluster.DisposeAsync();
    }

    private protected async Task GivenAsync(Figure figure, string mode, string hocon = "")
    {
        (_figure, Cluster) = (figure, new TestCluster(null, figure.Settings + hocon, $"mode={mode}"));
        foreach (var (name, _) in figure.Nodes)
            await Cluster.AddAsync(name);
        await Cluster.Nodes[0].ChangeAsync(figure.Data);
        await ResetAsync(mode);
    }

    /// <summary>Switches the mode, and leaves each node with the figure's views alone.</summary>
    protected async Task ResetAsync(string mode)
    {
        await Cluster.CoordinatedAsync();
        await Cluster.Nodes[0].Admin.RunAsync($"OCS MODE {mode}");
        await Cluster.Nodes[0].Admin.RunAsync("OCS REFRESH");
        await Cluster.Nodes[0].Admin.RunAsync("OCS CLEAR");
        foreach (var (name, views) in _figure.Nodes)
        {
            foreach (var view in views)
                await Cluster[name].Admin.RunAsync($"OCS WARM {Figure.Query(view.Attributes)}");
            Assert.Equal(views.Select(view => (long)view.Cells).Order(), ViewsOn(name));
        }
    }

    /// <summary>The sizes of a node's views, smallest first.</summary>
    protected IEnumerable<long> ViewsOn(string node) => Cluster[node].Cache.Node.Pool.Views.Select(view => view.Cells).Order();

    /// <summary>The cheapest cost of each source, as OCS EXPLAIN lists them, such as "4: 7, 1: 10". The warehouse is left out.</summary>
    protected async Task<string> CostsAsync(string node, string attributes) => string.Join(", ",
        (await Cluster[node].Admin.RunAsync($"OCS EXPLAIN {Figure.Query(attributes)}")).TextRows.Where(row => row[0] == "option" && row[1].Contains("rolls up"))
            .Select(row => row[1].Split(' ')).DistinctBy(words => words[2]).Select(words => $"{words[2]}: {double.Parse(words[0], CultureInfo.InvariantCulture)}"));

    /// <summary>Checks the answer against the warehouse's, and returns its source.</summary>
    protected async Task<string> AskAsync(string node, string attributes, string where = "true")
    {
        var (sql, client) = (Figure.Query(attributes, where), await Cluster[node].ConnectAsync());
        var answer = await client.QueryAsync(sql);
        Assert.Null(Answers.Difference(sql, await Cluster[node].Warehouse.RunAsync(sql), answer));
        return Assert.Single((await client.RunAsync("OCS EXPLAIN LAST")).TextRows, row => row[0] == "source")[1];
    }

    /// <summary>The probe gets a <see cref="Heard"/> for each such request that the nodes get from now on.</summary>
    /// <param name="holds">Whether the request waits until the probe replies.</param>
    private protected TestProbe Listen(Func<IPeerMessage, bool> to, bool holds = false)
    {
        var probe = CreateTestProbe();
        foreach (var node in Cluster.Nodes)
        {
            TestCluster.NetworkOf(node).Handlers.Tap = (from, request) =>
            {
                if (!to(request))
                    return Task.CompletedTask;
                var heard = new Heard(from, node.NodeName, request.GetType().Name);
                if (holds)
                    return probe.Ref.Ask<bool>(heard, Wait.Patience);
                probe.Ref.Tell(heard);
                return Task.CompletedTask;
            };
        }
        return probe;
    }

    protected sealed record Heard(string From, string To, string Request);
}
