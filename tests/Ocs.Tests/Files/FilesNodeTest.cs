using Ocs.Serving;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Files;

/// <summary>Tests of nodes in front of files. Expected answers come from DuckDB, through a session with the cache off.</summary>
public abstract class FilesNodeTest : FolderTest
{
    private readonly List<RawClient> _clients = [];

    protected RawClient Client { get; private set; }

    protected RawClient Direct { get; private set; }

    private protected List<NodeHost> Nodes { get; } = [];

    protected async Task StartAsync(params string[] settings)
    {
        var name = $"node{Nodes.Count}";
        Nodes.Add(await NodeHost.StartAsync(TestNode.Options("", [
            $"warehouse={Folder}", "port=0", "http-port=0", $"name={name}", $"data-dir={Home}/{name}", "log-level=error", "loads.patience=10000",
            "freshness.poll-interval=100ms", .. settings]), CancellationToken.None));
        (Client, Direct) = (await ConnectAsync(), await ConnectAsync());
        await Direct.RunAsync("SET ocs.cache = off");
    }

    protected override async Task StopAsync()
    {
        _clients.ForEach(client => client.Dispose());
        await Task.WhenAll(Nodes.Select(node => node.DisposeAsync().AsTask()));
        Nodes.Clear();
    }

    protected async Task<long> StatAsync(string name) => long.Parse((await Client.RunAsync("OCS SHOW STATS")).TextRows.Single(row => row[0] == name)[1], provider: null);

    protected async Task<string> LastAsync(string item) => (await Client.RunAsync("OCS EXPLAIN LAST")).TextRows.FirstOrDefault(row => row[0] == item)?[1];

    protected async Task<string> DifferenceAsync(string sql) => Answers.Difference(sql, await Direct.QueryAsync(sql), await Client.QueryAsync(sql));

    protected async Task AssertHitAsync(string sql, string source = "node0")
    {
        Assert.Null(await DifferenceAsync(sql));
        Assert.True(await LastAsync("source") == source, $"{sql}: {await LastAsync("source")}, {await LastAsync("reason")}");
    }

    /// <summary>Until the cache gives DuckDB's present answer.</summary>
    protected Task UntilHitAsync(string sql) => Wait.UntilAsync(async () => await DifferenceAsync(sql) is null && await LastAsync("source") != "warehouse");

    private async Task<RawClient> ConnectAsync()
    {
        _clients.Add(await RawClient.ConnectAsync($"postgresql://analyst@127.0.0.1:{Nodes[^1].Port}/any"));
        return _clients[^1];
    }
}
