using Ocs.Tests.Support;

namespace Ocs.Tests.Web;

public sealed class DashboardTests
{
    [Fact]
    public async Task An_operator_watches_a_cluster_switches_its_mode_and_asks_a_query()
    {
        const string markup = "<img src=x>", query = "SELECT label, sum(amount) FROM sales GROUP BY 1 ORDER BY 1";
        await using var cluster = await TestCluster.StartAsync(null, ["north", "south"]);
        var (north, south) = (cluster["north"], cluster["south"]);
        await north.ChangeAsync($"CREATE TABLE sales AS SELECT '{markup}' || n % 3 AS label, n % 7 AS day, 9007199254740993 AS amount FROM generate_series(1, 3003) n; ANALYZE");
        await cluster.CoordinatedAsync();
        await using var browser = await Browser.StartAsync();

        await browser.OpenAsync($"http://127.0.0.1:{north.Host.HttpPort}/");
        await browser.SeeAsync(".empty", "No query has come");

        await north.Admin.RunAsync("OCS WARM SELECT label, day, sum(amount) FROM sales GROUP BY 1, 2");
        await north.Admin.RunAsync(query);
        await south.Admin.RunAsync(query);
        await north.Admin.RunAsync($"SELECT '{markup}'");
        await browser.SeeAsync(".legend", "Own view 1");
        await browser.SeeAsync("svg[aria-label=Latency] circle");

        await browser.ClickAsync("nav a", "Views");
        await browser.SeeAsync("svg[aria-label=Lattice]", "21 cells");

        await browser.ClickAsync("nav a", "Queries");
        await browser.SeeAsync("td", "it is not an aggregate query");
        await browser.SeeAsync("td", markup);

        await browser.ClickAsync("nav a", "Cluster");
        await browser.SeeAsync("svg[aria-label=Topology] .busy");
        await browser.ClickAsync("button", "autonomous");
        await browser.SeeAsync("button[aria-pressed=true]:enabled", "autonomous");
        await Wait.UntilAsync(async () => (await south.Admin.RunAsync("OCS SHOW MODE")).TextRows.First()[1] == "autonomous");

        await browser.ClickAsync("nav a", "Ask");
        await browser.SeeAsync("#console:not([hidden])");
        await browser.TypeAsync("#user", "postgres");
        await browser.TypeAsync("#sql", query);
        await browser.ClickAsync("button", "Run");
        await browser.SeeAsync("#answer tr", string.Concat((await north.Warehouse.RunAsync(query)).TextRows.First()));
        await browser.SeeAsync("#answer svg rect", markup);
        await browser.SeeAsync("#answer dl", "north");
        Assert.Empty(await browser.ComplaintsAsync());

        await browser.TypeAsync("#sql", "SELECT nothing");
        await browser.ClickAsync("button", "Run");
        await browser.SeeAsync(".error", "does not exist");
    }
}
