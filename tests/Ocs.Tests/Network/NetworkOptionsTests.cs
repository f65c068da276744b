using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ocs.Cluster.Network;
using Ocs.Tests.Support;

namespace Ocs.Tests.Network;

public sealed class NetworkOptionsTests : IDisposable
{
    private readonly Certificates _files = new();
    private readonly X509Certificate2 _own = Certificates.Create("own");

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData("0.0.0.0")]
    [InlineData("::")]
    [InlineData("192.0.2.1")]
    public void Off_loopback_a_cluster_port_needs_TLS_unless_that_is_switched_off_by_name(string bind)
    {
        string[] place = [$"bind={bind}", "cluster.host=north"];

        Assert.Matches("needs mutual TLS.*ocs.cluster.tls.mode = disabled", Refusal(place));
        Assert.Null(Read([.. place, "cluster.tls.mode=disabled"]).Tls);
        Assert.NotNull(Read([.. place, .. _files.Settings([_own], _own)]).Tls);
    }

    [Theory]
    [InlineData("certificate", "unset", "since TLS needs a certificate, its key and the trusted")]
    [InlineData("trusted", "unset", "since TLS needs a certificate, its key and the trusted")]
    [InlineData("key", "missing", "a PEM file that exists")]
    [InlineData("trusted", "folder", "a PEM file that this user can read")]
    [InlineData("certificate", "text", "a PEM file of certificates")]
    [InlineData("trusted", "damaged", "a PEM file of certificates")]
    [InlineData("certificate", "expired", "a certificate that is valid now")]
    [InlineData("certificate", "server only", "both serverAuth and clientAuth")]
    [InlineData("key", "text", "the certificate's private key")]
    [InlineData("key", "another key", "the certificate's private key")]
    [InlineData("key", "encrypted", "not encrypted")]
    public void A_bad_PEM_file_is_named_with_what_is_wrong(string setting, string fault, string expected)
    {
        var path = fault switch
        {
            "unset" => "",
            "missing" => _files.Write("") + ".absent",
            "folder" => Path.GetTempPath(),
            "damaged" => _files.Write("-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----"),
            "expired" => _files.Write(Certificates.Create("old", isExpired: true).ExportCertificatePem()),
            "server only" => _files.Write(Certificates.Create("web", isForServers: true).ExportCertificatePem()),
            "another key" => _files.Write(Certificates.Create("other").GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem()),
            "encrypted" => _files.Write(_own.GetECDsaPrivateKey().ExportEncryptedPkcs8PrivateKeyPem("secret", new(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, 1))),
            _ => _files.Write("hello"),
        };

        var refusal = Refusal([.. _files.Settings([_own], _own), $"cluster.tls.{setting}={path}"]);

        Assert.Contains($"cluster.tls.{setting} must be", refusal);
        Assert.Contains(expected, refusal);
    }

    [Theory]
    [InlineData("join", "north")]
    [InlineData("join", "north:")]
    [InlineData("join", ":7000")]
    [InlineData("join", "north:0")]
    [InlineData("join", "north:70000")]
    [InlineData("join", "::1:7000")]
    [InlineData("join", "[::1:7000")]
    [InlineData("join", "[::1]:7000:7001")]
    [InlineData("join", "north:7000 south:7000")]
    [InlineData("join", "tcp://north:7000")]
    [InlineData("cluster-port", "north:7000")]
    [InlineData("cluster-port", "-1")]
    [InlineData("cluster-port", "65536")]
    [InlineData("cluster.host", "north:7000")]
    [InlineData("cluster.host", "[::1]:7000")]
    [InlineData("cluster.host", "0.0.0.0")]
    [InlineData("cluster.tls.mode", "off")]
    public void A_bad_value_is_named_with_its_setting(string setting, string value)
    {
        var refusal = Refusal($"{setting}={value}");

        Assert.StartsWith($"--{setting} must be", refusal);
        Assert.EndsWith($"not \"{value}\"", refusal);
    }

    [Fact]
    public void Seeds_have_one_spelling_and_need_a_cluster_port()
    {
        Assert.Equal(["north:7000", "[::1]:7001"], Read("join=North:7000, north:7000,[0:0::1]:7001").Seeds.Select(seed => seed.ToString()));
        Assert.Contains("add --cluster-port", Refusal("join=north:7000", "cluster-port="));
    }

    [Fact]
    public async Task A_cluster_port_that_is_taken_is_named()
    {
        await using var cluster = new BareCluster();
        using var holder = new TcpListener(IPAddress.Loopback, cluster.PortOf("a"));
        holder.Start();

        var refusal = await Assert.ThrowsAsync<JoinException>(() => cluster.StartAsync("a"));

        Assert.Matches($"cannot listen on 127.0.0.1:{cluster.PortOf("a")}: .*--cluster-port", refusal.Message);
    }

    /// <summary>This only reads the settings: nothing is bound or called.</summary>
    internal static NetworkSettings Read(params string[] settings) =>
        TestNode.Options("", ["warehouse=postgresql://nobody@127.0.0.1/unused", "cluster-port=7000", .. settings]).Node.Cluster.Network;

    private static string Refusal(params string[] settings) => Assert.Throws<StartException>(() => Read(settings)).Message;
}
