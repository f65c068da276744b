using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Ocs.Cluster.Network.Transport;

namespace Ocs.Tests.Network;

public sealed class TlsTests : IDisposable
{
    private static readonly X509Certificate2 Authority = Certificates.Create("authority", isAuthority: true);

    private readonly Certificates _files = new();

    public void Dispose() => _files.Dispose();

    [Fact]
    public async Task Nodes_join_with_certificates_that_are_signed_directly_or_through_an_intermediate_or_pinned()
    {
        await using var cluster = new BareCluster();
        var intermediate = Certificates.Create("intermediate", Authority, isAuthority: true);
        var (selfSigned, foreign) = (Certificates.Create("c"), Certificates.Create("d", Certificates.Create("foreign", isAuthority: true)));
        X509Certificate2[] trusted = [Authority, selfSigned, foreign];

        BareNode[] nodes =
        [
            await StartAsync(cluster, "a", Read([Certificates.Create("a", Authority)], trusted)),
            await StartAsync(cluster, "b", Read([Certificates.Create("b", intermediate), intermediate], trusted)),
            await StartAsync(cluster, "c", Read([selfSigned], trusted)),
            await StartAsync(cluster, "d", Read([foreign], trusted)),
        ];

        await BareCluster.UnitedAsync(nodes);
        foreach (var node in nodes[1..])
            Assert.Equal(BareNode.Noise(200_000), (await nodes[0].AskAsync(node, new Echo(BareNode.Noise(200_000)))).Bytes);
    }

    [Fact]
    public async Task A_caller_without_a_trusted_certificate_is_refused_and_the_node_goes_on()
    {
        await using var cluster = new BareCluster();
        var (own, pinnedExpired) = (Certificates.Create("a", Authority), Certificates.Create("stale", isExpired: true));
        var a = await StartAsync(cluster, "a", Read([own], Authority, pinnedExpired));
        var life = a.Network.Life;
        (string Name, MutualTls Tls, string Reason)[] callers =
        [
            ("unknown", Trusting(Certificates.Create("unknown")), @"\(CN=unknown\) is not trusted"),
            ("namesake", Trusting(Certificates.Create("namesake", Certificates.Create("authority", isAuthority: true))), @"\(CN=namesake\) is not trusted"),
            ("child", new MutualTls(Certificates.Create("child", own), [own], [Authority]), @"\(CN=child\) is not trusted"),
            ("expired", Trusting(Certificates.Create("expired", Authority, isExpired: true)), @"\(CN=expired\) has expired"),
            ("stale", Trusting(pinnedExpired), @"\(CN=stale\) has expired"),
            ("plain", null, "the TLS handshake failed"),
        ];

        foreach (var (name, tls, reason) in callers)
        {
            var caller = await StartAsync(cluster, name, tls);
            await a.LoggedAsync($"Refused a connection from 127.0.0.1: .*{reason}");
            await caller.LoggedAsync($"Cannot join through {a.Members.Address}");
        }
        await CallWithoutCertificateAsync(cluster.PortOf("a"), own);
        await a.LoggedAsync("it showed no certificate");

        await BareCluster.UnitedAsync(a, await StartAsync(cluster, "b", Trusting(Certificates.Create("b", Authority))));
        Assert.Same(life, a.Network.Life);
    }

    [Fact]
    public async Task A_node_refuses_seeds_that_are_unknown_or_expired_or_plain_and_goes_on()
    {
        await using var cluster = new BareCluster { Seeds = [] };
        await StartAsync(cluster, "unknown", Trusting(Certificates.Create("unknown")));
        await StartAsync(cluster, "expired", Trusting(Certificates.Create("expired", Authority, isExpired: true)));
        var plain = await StartAsync(cluster, "plain", null);
        cluster.Seeds = ["unknown", "expired", "plain", "a"];

        var a = await StartAsync(cluster, "a", Trusting(Certificates.Create("a", Authority)));

        await a.LoggedAsync(@"Cannot join through .*\(CN=unknown\) is not trusted");
        await a.LoggedAsync(@"Cannot join through .*\(CN=expired\) has expired");
        await a.LoggedAsync($"Cannot join through {plain.Members.Address}: .*TLS");
        await plain.LoggedAsync("it uses TLS and this node does not");
        await BareCluster.UnitedAsync(a, await StartAsync(cluster, "b", Trusting(Certificates.Create("b", Authority))));
    }

    private static MutualTls Trusting(X509Certificate2 own) => new(own, [], [Authority]);

    private static Task<BareNode> StartAsync(BareCluster cluster, string name, MutualTls tls) =>
        cluster.StartAsync(cluster.Add(name, change: settings => settings with { Tls = tls }));

    private static async Task CallWithoutCertificateAsync(int port, X509Certificate2 expected)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, port);
        await using var stream = new SslStream(client.GetStream(), false, (_, shown, _, _) => expected.Equals(shown));

        // Which of these fails depends on the version of TLS.
        await Assert.ThrowsAnyAsync<SystemException>(async () =>
        {
            await stream.AuthenticateAsClientAsync("");
            await stream.ReadExactlyAsync(new byte[1]);
        });
    }

    private MutualTls Read(X509Certificate2[] chain, params X509Certificate2[] trusted) => NetworkOptionsTests.Read(_files.Settings(chain, trusted)).Tls;
}
