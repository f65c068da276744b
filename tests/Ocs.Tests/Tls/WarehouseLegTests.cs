using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Npgsql;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Tests.Command;
using Ocs.Tests.Network;
using Ocs.Tests.Support;
using Ocs.Warehouses;
using Ocs.Warehouses.Postgres;
using Ocs.Warehouses.Postgres.Checking;
using static Ocs.Tests.Support.Programs;

namespace Ocs.Tests.Tls;

public sealed class WarehouseLegTests(SecureWarehouse warehouse) : TlsTest(warehouse)
{
    [Fact]
    public async Task Each_sslmode_does_what_it_does_in_libpq_for_clients_and_for_the_node_s_account()
    {
        await StartAsync();
        var (right, wrong) = ($"&sslrootcert={Warehouse.AuthorityFile}", $"&sslrootcert={Warehouse.StrangerFile}");
        var (secure, misnamed, plain) = ($"127.0.0.1:{Warehouse.Server.Port}", $"localhost:{Warehouse.Server.Port}", $"127.0.0.1:{Postgres.Shared.Port}");
        string[] modes = ["disable", "allow", "prefer", "require"], logins = ["postgres", "only_tls:right", "only_plain:right"];
        (string Login, string Host, string Mode)[] cases =
        [
            .. modes.SelectMany(mode => logins.Select(login => (login, secure, mode))),
            .. modes.Append("verify-ca" + right).Select(mode => ("postgres", plain, mode)),
            .. new[] { "require" + right, "require" + wrong, "verify-ca" + wrong, "verify-full" + right, "verify-full" + wrong }.Select(mode => ("postgres", secure, mode)),
            ("postgres", misnamed, "verify-ca" + right), ("postgres", misnamed, "verify-full" + right),
        ];
        var refused = 0;
        foreach (var (login, host, mode) in cases)
        {
            var url = $"postgresql://{login}@{host}/postgres?sslmode={mode}";
            var expected = Outcome(await PsqlAsync(url, IsEncrypted));
            OpenPort([$"warehouse={url}"]);
            Assert.Equal((url, expected), (url, Outcome(await PsqlAsync(Url(login, "sslmode=require"), IsEncrypted))));
            Assert.Equal((url, expected), (url, await OwnAccountAsync(url)));
            refused += expected is null ? 1 : 0;
        }
        Assert.Equal(8, refused);

        static string Outcome(string output) => output.StartsWith("psql: error", StringComparison.Ordinal) ? null : output;
    }

    [Fact]
    public async Task A_refusal_says_what_is_wrong_with_the_warehouse_s_tls()
    {
        await StartAsync();
        (string Url, string ToClients, string ToOperator)[] cases =
        [
            ($"{Postgres.Shared.Url("postgres")}?sslmode=require", "does not offer TLS", "Turn ssl on"),
            ($"{Warehouse.Server.Url("postgres")}?sslmode=verify-ca&sslrootcert={Warehouse.StrangerFile}", "its certificate is not trusted", "sslrootcert signed"),
            ($"postgresql://postgres@localhost:{Warehouse.Server.Port}/postgres?sslmode=verify-full&sslrootcert={Warehouse.AuthorityFile}", "does not name localhost", "names the URL's host"),
        ];
        foreach (var (url, toClients, toOperator) in cases)
        {
            OpenPort([$"warehouse={url}"]);
            Assert.Contains(toClients, await PsqlAsync(Url(), "SELECT 1"));
            Assert.Contains(toOperator, (await Checker.RunAsync(PostgresUrl.Parse(url), CancellationToken.None)).Single(finding => finding.Severity == Severity.Error).Remedy);
            Assert.Contains(toOperator, (await Assert.ThrowsAsync<StartException>(() => StartAsync($"warehouse={url}"))).Message);
        }
    }

    [Fact]
    public async Task Libpq_s_variables_and_the_system_s_authorities_count()
    {
        using var ocs = new OcsProcess(Home, ["check", "--warehouse", Warehouse.Server.Url("postgres", "only_tls:right")], "PGSSLROOTCERT=system", $"SSL_CERT_FILE={Warehouse.AuthorityFile}");
        using var misled = new OcsProcess(Home, ["check", "--warehouse", Warehouse.Server.Url("postgres")], "PGSSLMODE=require", $"PGSSLROOTCERT={Warehouse.StrangerFile}");
        Assert.Equal(0, (await ocs.ExitAsync()).Code);
        Assert.Contains("sslrootcert signed", (await misled.ExitAsync()).Output);
    }

    [Fact]
    public async Task The_node_s_client_certificate_opens_connections_and_logs_in_no_client()
    {
        var own = Certificates.Create("by_certificate", Warehouse.Authority);
        var key = Warehouse.Files.Write(own.GetECDsaPrivateKey().ExportEncryptedPkcs8PrivateKeyPem("secret", new PbeParameters(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 1)));
        await StartAsync(WarehouseWith($"sslmode=require&sslcert={Warehouse.Save(own).Certificate}&sslkey={key}&sslpassword=secret", "by_certificate"), "allow-unchallenged-remote-clients=on");

        Assert.Equal("by_both|t", await PsqlAsync(Url("by_both:right"), IsEncrypted));
        Assert.Contains("client certificate of OCS", await PsqlAsync(Url("by_certificate"), IsEncrypted));
    }

    [Theory]
    [InlineData("require")]
    [InlineData("disable")]
    public async Task The_http_api_reaches_the_warehouse_over_tls(string forClients)
    {
        await StartAsync(WarehouseWith("sslmode=require"), $"tls={forClients}");
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        foreach (var (password, expected) in new[] { ("right", "only_tls,t"), ("wrong", "password authentication failed") })
        {
            http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"only_tls:{password}")));
            using var response = await http.PostAsJsonAsync($"http://127.0.0.1:{Node.HttpPort}/v1/query?format=csv", new { sql = IsEncrypted });
            Assert.Contains(expected, await response.Content.ReadAsStringAsync());
        }
    }

    [Fact]
    public async Task A_cancel_request_goes_to_the_warehouse_inside_tls()
    {
        var request = RawClient.Packet(80877102, 1, 2);
        using var mock = await MockWarehouseAsync();
        using var client = await RawClient.OpenAsync(Url());
        await client.SendBytesAsync(request);

        using var tls = await AcceptAsync(mock);
        Assert.Equal(request, await ReadAsync(tls, request.Length));
    }

    [Fact]
    public async Task A_warehouse_that_does_not_prove_itself_gets_no_session()
    {
        using var mock = await MockWarehouseAsync();
        var login = PsqlAsync(Url(options: "sslmode=require"), "SELECT 1");
        using (var tls = await AcceptAsync(mock))
        {
            Message[] replies = [Message.Of('R', 10, "SCRAM-SHA-256-PLUS", "SCRAM-SHA-256", ""), Message.Of('R', 12, "v=AAAA"u8.ToArray()), Message.Of('R', 0), Message.Of('Z', 'I')];
            await tls.WriteAsync(replies.SelectMany(reply => reply.ToBytes()).ToArray());
            Assert.Contains("did not prove", await login);
        }

        login = PsqlAsync(Url(options: "sslmode=require"), "SELECT 1");
        using var eager = await mock.AcceptTcpClientAsync().WaitAsync(Wait.Patience);
        await eager.GetStream().WriteAsync(Message.Encode('S', Message.Of('R', 0).ToBytes()));
        Assert.Contains("invalid response to the request for TLS", await login);
    }

    [Fact]
    public void A_wrong_option_is_named_with_its_fault()
    {
        var ((certificate, key), otherKey) = (Warehouse.Save(Warehouse.Certificate), Warehouse.Save(Warehouse.Authority).Key);
        (string Options, string Fault)[] cases =
        [
            ("sslmode=always", "unknown sslmode \"always\""),
            ("sslcrl=list", "unknown option \"sslcrl\""),
            ("sslmode=require&sslrootcert=system", "use verify-full"),
            ($"sslmode=verify-ca&sslrootcert={certificate}.gone", "does not exist"),
            ($"sslmode=verify-ca&sslrootcert={key}", "not a PEM file of certificates"),
            ($"sslcert={certificate}&sslkey={otherKey}", "does not hold the private key"),
        ];
        Assert.All(cases, wrong => Assert.Contains(wrong.Fault, Assert.Throws<StartException>(() => Options(WarehouseWith(wrong.Options))).Message));
    }

    private static async Task<string> OwnAccountAsync(string url)
    {
        try
        {
            await using var connection = new NpgsqlConnection($"{PostgresUrl.Parse(url).ConnectionString};Pooling=false");
            await connection.OpenAsync();
            return (string)await new NpgsqlCommand($"SELECT concat(who, '|', ssl) FROM ({IsEncrypted}) s(who)", connection).ExecuteScalarAsync();
        }
        catch (NpgsqlException)
        {
            return null;
        }
    }

    private static async Task<byte[]> ReadAsync(Stream stream, int count)
    {
        var bytes = new byte[count];
        await stream.ReadExactlyAsync(bytes).AsTask().WaitAsync(Wait.Patience);
        return bytes;
    }

    private async Task<TcpListener> MockWarehouseAsync()
    {
        await StartAsync();
        var mock = new TcpListener(IPAddress.Loopback, 0);
        mock.Start();
        OpenPort([$"warehouse=postgresql://{mock.LocalEndpoint}/postgres?sslmode=require"]);
        return mock;
    }

    private async Task<SslStream> AcceptAsync(TcpListener mock)
    {
        var plain = new NetworkStream(await mock.AcceptSocketAsync().WaitAsync(Wait.Patience), ownsSocket: true);
        Assert.Equal(RawClient.Packet(80877103), await ReadAsync(plain, 8));
        await plain.WriteAsync("S"u8.ToArray());
        var tls = new SslStream(plain);
        await tls.AuthenticateAsServerAsync(new SslServerAuthenticationOptions { ServerCertificateContext = SslStreamCertificateContext.Create(Warehouse.Certificate, null, offline: true) });
        return tls;
    }
}
