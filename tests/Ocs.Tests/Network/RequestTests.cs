using Ocs.Cluster.Network;
using Ocs.Cluster.Network.Requests;
using Ocs.Tests.Support;

namespace Ocs.Tests.Network;

/// <summary>Requests between two nodes, and each way in which one can end.</summary>
public sealed class RequestTests : IAsyncLifetime
{
    private const int Large = 20 * Frame.MaxBodyBytes;

    private BareCluster Cluster { get; } = new();

    private BareNode A { get; set; }

    private BareNode B { get; set; }

    public async Task InitializeAsync()
    {
        var nodes = await Cluster.FormAsync("a", "b");
        (A, B) = (nodes[0], nodes[1]);
    }

    public async Task DisposeAsync() => await Cluster.DisposeAsync();

    [Fact]
    public async Task Requests_and_replies_of_any_size_arrive_whole_and_leave_no_parcel()
    {
        // Every size around one frame, since the message's own bytes move the edge.
        int[] sizes = [0, 1, .. Enumerable.Range(Frame.MaxBodyBytes - 40, 42), Large];

        await Task.WhenAll(sizes.Select(async size =>
        {
            var (asker, answerer) = size % 2 == 0 ? (A, B) : (B, A);
            var reply = await asker.AskAsync(answerer, new Echo(BareNode.Noise(size)));
            Assert.Equal((asker.Name, answerer.Name), (reply.Asker, reply.Answerer));
            Assert.True(reply.Bytes.AsSpan().SequenceEqual(BareNode.Noise(size)), $"{size} bytes were changed");
        }));

        await ReleasedAsync();
        Assert.Empty(A.Complaints.Concat(B.Complaints));
    }

    [Fact]
    public async Task A_request_that_fails_says_why_and_costs_the_peer_nothing()
    {
        foreach (var node in new[] { A, B })
        {
            Assert.Equal($"{node.Name} failed: no luck", await FailureAsync(A.AskAsync(node, new Fail("no luck"))));
            Assert.Equal($"{node.Name} failed: nothing handles Unhandled", await FailureAsync(A.AskAsync(node, new Unhandled())));
        }
        Assert.StartsWith("b failed: xxx", await FailureAsync(A.AskAsync(B, new Fail(new string('x', Large)))));
        Assert.Equal("c is not in the cluster", await FailureAsync(A.Network.AskAsync("c", new Echo([]), Wait.Patience, default)));

        Assert.Equal("b", (await A.AskAsync(B, new Echo([]))).Answerer);
        await ReleasedAsync();
    }

    [Fact]
    public async Task A_late_or_cancelled_request_ends_and_its_large_reply_is_let_go()
    {
        foreach (var node in new[] { A, B })
        {
            using var cancel = new CancellationTokenSource();
            var cancelled = A.AskAsync(node, new Produce(Large, Waits: true), cancel.Token);
            await node.Asked.Task.WaitAsync(Wait.Patience);
            await cancel.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);

            var late = A.Network.AskAsync(node.Name, new Produce(Large, Waits: true), TimeSpan.FromMilliseconds(20), default);
            Assert.Equal($"{node.Name} did not answer in time", await FailureAsync(late));
        }
        await BareCluster.UnitedAsync(A, B);

        // The asker hears nothing until both replies are held.
        using var hearing = new ManualResetEventSlim();
        A.Network.Port.Drops = _ => !hearing.Wait(Wait.Patience);
        B.Gate.SetResult();
        await BareCluster.UntilAsync(() => B.HeldBytes > 2 * Large);
        A.Network.Port.Drops = null;
        hearing.Set();

        await ReleasedAsync();
    }

    [Fact]
    public async Task A_transfer_that_is_cancelled_half_way_is_let_go_and_frees_the_link()
    {
        foreach (var request in new IRequest<Echoed>[] { new Produce(10 * Large), new Echo(new byte[10 * Large]) })
        {
            using var cancel = new CancellationTokenSource();
            B.Network.Port.Drops = _ =>
            {
                if (B.HeldBytes > 0)
                    cancel.Cancel();
                return false;
            };

            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => A.AskAsync(B, request, cancel.Token));

            await ReleasedAsync();
        }
        B.Network.Port.Drops = null;
        Assert.Equal(Large, (await A.AskAsync(B, new Produce(Large))).Bytes.Length);
    }

    [Fact]
    public async Task A_broken_connection_fails_waiting_and_new_requests_with_no_deadline()
    {
        var waiting = A.Network.AskAsync("b", new Produce(1, Waits: true), Timeout.InfiniteTimeSpan, default);
        await B.Asked.Task.WaitAsync(Wait.Patience);

        await B.Network.AbortAsync();

        Assert.Equal("b is lost: the connection broke", await FailureAsync(waiting));
        Assert.Equal("b is not responding", await FailureAsync(A.Network.AskAsync("b", new Echo(new byte[Large]), Timeout.InfiniteTimeSpan, default)));
        Assert.False(A.Members["b"].IsResponsive);
    }

    private static async Task<string> FailureAsync(Task request) => (await Assert.ThrowsAsync<PeerException>(() => request.WaitAsync(Wait.Patience))).Message;

    /// <summary>The askers' own word must do it: this fails before a node would drop an abandoned parcel by itself.</summary>
    private Task ReleasedAsync() => BareCluster.UntilAsync(() => A.HeldBytes + B.HeldBytes == 0).WaitAsync(Parcels.Patience - TimeSpan.FromSeconds(5));
}
