using System.Net;
using System.Net.Sockets;
using System.Runtime.Serialization;
using System.Text;
using Akka.Actor;
using Akka.Serialization;
using Ocs.Cluster.Network;
using Ocs.Cluster.Network.Transport;

namespace Ocs.Tests.Network;

/// <summary>Callers and messages that do not belong in the cluster.</summary>
public sealed class StrangerTests
{
    [Fact]
    public async Task Another_version_or_shape_or_a_program_that_is_no_node_is_refused_and_the_cluster_goes_on()
    {
        await using var cluster = new BareCluster();
        var nodes = await cluster.FormAsync("a", "b");
        var (own, lives) = (new Protocol(1, BareNode.Messages), nodes.Select(node => node.Network.Life).ToList());

        foreach (var (name, protocol) in new[] { ("newer", new Protocol(2, BareNode.Messages)), ("reshaped", new Protocol(1, BareNode.Messages[1..])) })
        {
            var refusal = await Assert.ThrowsAsync<JoinException>(() => cluster.StartAsync(cluster.Add(name, protocol: protocol)));

            Assert.Contains($"{name} speaks protocol version {protocol}, and a at {nodes[0].Members.Address} speaks {own}", refusal.Message);
            Assert.Contains($"Refused {name}: a speaks protocol version {own}, and {name} at 127.0.0.1:{cluster.PortOf(name)} speaks {protocol}", nodes[0].Complaints);
        }
        await SendAsync(cluster.PortOf("a"), Connection.Packet("""{"Protocol":"9","Name":"future","Address":"x","Members":"of another type"}"""u8));
        await nodes[0].LoggedAsync("Refused future: .* speaks 9");
        await SendAsync(cluster.PortOf("a"), Connection.Packet("[]"u8));
        await nodes[0].LoggedAsync("Refused a connection from 127.0.0.1: it is not an OCS node$");
        await SendAsync(cluster.PortOf("a"), Encoding.ASCII.GetBytes("GET / HTTP/1.0\r\n\r\n"));
        await nodes[0].LoggedAsync("it is not an OCS node, or it uses TLS");

        Assert.Equal("a", (await nodes[1].AskAsync(nodes[0], new Echo([]))).Answerer);
        Assert.Equal(lives, nodes.Select(node => node.Network.Life));
        Assert.Empty(nodes[1].Complaints);
    }

    [Fact]
    public async Task Akkas_own_serializers_build_no_type_that_a_peer_names()
    {
        await using var cluster = new BareCluster();
        var serialization = (await cluster.StartAsync("a")).Network.Life.System.Serialization;
        using var usual = ActorSystem.Create("usual");
        var json = new NewtonSoftJsonSerializer((ExtendedActorSystem)usual);
        var bytes = json.ToBinary(new Fail("stray"));
        Assert.IsType<Fail>(usual.Serialization.Deserialize(bytes, json.Identifier, ""));

        Assert.Throws<SerializationException>(() => serialization.Serialize(new Fail("stray")));
        foreach (var identifier in new[] { json.Identifier, 2, 3 })
            Assert.Contains("is not allowed", Assert.Throws<SerializationException>(() => serialization.Deserialize(bytes, identifier, "")).ToString());
    }

    private static async Task SendAsync(int port, byte[] bytes)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, port);
        await client.GetStream().WriteAsync(bytes);
    }
}
