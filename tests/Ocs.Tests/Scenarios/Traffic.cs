using Ocs.Tests.Support;

namespace Ocs.Tests.Scenarios;

/// <summary>A client on each of some nodes that keeps asking new queries. Any error or wrong answer fails the test.</summary>
internal sealed class Traffic : IAsyncDisposable
{
    private readonly int[] _answered;
    private readonly Task[] _clients;
    private volatile bool _isStopped;

    public Traffic(params TestNode[] nodes) =>
        (_answered, _clients) = (new int[nodes.Length], [.. nodes.Select((node, i) => Task.Run(() => RunAsync(node, i)))]);

    /// <summary>Waits until every client has had some more answers.</summary>
    public async Task FlowsAsync()
    {
        var before = _answered.ToArray();
        await Wait.UntilAsync(async () =>
        {
            await Task.WhenAll(_clients.Where(client => client.IsCompleted));
            return _answered.Zip(before).All(counts => counts.First >= counts.Second + 5);
        });
    }

    public async ValueTask DisposeAsync()
    {
        _isStopped = true;
        await Task.WhenAll(_clients);
    }

    private async Task RunAsync(TestNode node, int client)
    {
        var (ocs, direct) = (await node.ConnectAsync(), await node.ConnectDirectAsync());
        for (var i = 0; !_isStopped; i++, await Task.Delay(10))
        {
            var sql = Figure.Query(i % 2 == 0 ? "T" : "P", $"c IN ({1 + i % 4}, {100_000 * (client + 1) + i})");
            Assert.Null(Answers.Difference(sql, await direct.RunAsync(sql), await ocs.RunAsync(sql)));
            Interlocked.Increment(ref _answered[client]);
        }
    }
}
