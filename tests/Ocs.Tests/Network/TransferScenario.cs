using Akka.Actor;
using Akka.Cluster;
using Akka.TestKit.Xunit2;
using Ocs.Tests.Support;

namespace Ocs.Tests.Network;

public sealed class TransferScenario : TestKit
{
    private const int Size = 50 << 20;

    [Fact]
    public async Task A_50_MB_transfer_leaves_room_for_heartbeats_and_small_requests()
    {
        await using var cluster = new BareCluster("akka.cluster.failure-detector.acceptable-heartbeat-pause = 20s");
        var nodes = await cluster.FormAsync("a", "b");
        var (a, b) = (nodes[0], nodes[1]);
        foreach (var node in nodes)
            Akka.Cluster.Cluster.Get(node.Network.Life.System).Subscribe(TestActor, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.UnreachableMember));
        var heartbeats = new RootActorPath(Akka.Cluster.Cluster.Get(b.Network.Life.System).SelfAddress) / "system" / "cluster" / "heartbeatReceiver";

        // At this rate the reply would take 40 s, and so would anything that had to queue behind all of it.
        a.Network.Port.Drops = _ =>
        {
            Thread.Sleep(50);
            return false;
        };
        var transfer = a.AskAsync(b, new Produce(Size));
        await BareCluster.UntilAsync(() => b.HeldBytes > Size);
        for (byte i = 0; i < 3; i++)
            Assert.Equal([i], (await a.AskAsync(b, new Echo([i]))).Bytes);
        await a.Network.Life.System.ActorSelection(heartbeats).ResolveOne(Wait.Patience);
        Assert.False(transfer.IsCompleted);
        a.Network.Port.Drops = null;

        var reply = await transfer;
        Assert.True(reply.Bytes.AsSpan().SequenceEqual(BareNode.Noise(Size)));
        await BareCluster.UntilAsync(() => b.HeldBytes == 0);
        await ExpectNoMsgAsync(TimeSpan.Zero);
        Assert.Empty(a.Complaints.Concat(b.Complaints));
    }
}
