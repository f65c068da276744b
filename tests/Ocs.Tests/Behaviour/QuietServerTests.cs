using System.Net;
using Ocs.Testing;
using Ocs.Tests.Support;

namespace Ocs.Tests.Behaviour;

/// <summary>These need a server that they can stop, and on which nobody else commits.</summary>
public sealed class QuietServerTests(QuietServerTests.Fixture fixture) : NodeTest, IClassFixture<QuietServerTests.Fixture>
{
    private Postgres Server => fixture.Server;

    [Fact]
    public async Task A_node_outlasts_a_restart_of_its_warehouse_and_is_not_ready_meanwhile()
    {
        await StartAsync();
        await Wait.UntilAsync(async () => await HealthAsync("ready") == HttpStatusCode.OK);
        await AssertHitAsync(Admin, ByKind);

        Server.Stop();
        try
        {
            Assert.Equal("57P01", (await Admin.ReadToEndAsync()).SqlState);
            await Wait.UntilAsync(async () => await HealthAsync("ready") == HttpStatusCode.ServiceUnavailable);
            Assert.Equal(HttpStatusCode.OK, await HealthAsync("live"));
            Assert.Contains("warehouse", (await Assert.ThrowsAsync<InvalidOperationException>(() => Node.ConnectAsync())).Message);
        }
        finally
        {
            Server.Start();
        }

        // No statistics tell of this write, as none would of a restored copy.
        Server.Execute(Node.Database, $"SET track_counts = off; {Insert}");
        await Wait.UntilAsync(async () => await HealthAsync("ready") == HttpStatusCode.OK);
        await Node.ReconnectAsync();
        await AssertRightAsync(Admin, ByKind);
        await WarmAsync();
        await AssertHitAsync(Admin, BySize);
    }

    [Fact]
    public async Task A_view_that_no_commit_has_followed_does_not_age()
    {
        await StartAsync();

        await Admin.RunAsync("OCS REFRESH");
        await Admin.RunAsync("SET ocs.max_staleness = 0");

        await AssertHitAsync(Admin, ByKind);
        Assert.Equal(1, await Node.StatAsync("loads"));
    }

    private async Task StartAsync()
    {
        Node = await TestNode.StartAsync(Server, await CreateStarAsync(Server), "freshness.poll-interval=200ms");
        await WarmAsync();
    }

    private async Task<HttpStatusCode> HealthAsync(string route)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var response = await http.GetAsync($"http://127.0.0.1:{Node.Host.HttpPort}/health/{route}");
        return response.StatusCode;
    }

    public sealed class Fixture : IDisposable
    {
        public Postgres Server { get; } = new("autovacuum=off");

        public void Dispose() => Server.Dispose();
    }
}
