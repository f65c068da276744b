using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using Npgsql;
using Ocs.Testing.Protocol;
using Ocs.Tests.Network;
using Ocs.Tests.Support;
using static Ocs.Tests.Support.Programs;

namespace Ocs.Tests.Tls;

public sealed class ClientLegTests(SecureWarehouse warehouse) : TlsTest(warehouse)
{
    private const int SslRequest = 80877103;

    [Fact]
    public async Task Default_psql_has_tls_on_both_legs_with_each_kind_of_password_and_gets_hits()
    {
        const string query = "SELECT kind, sum(amount) FROM orders GROUP BY 1 ORDER BY 1";
        await StartAsync();
        await PsqlAsync(Url("postgres"), $"OCS WARM {query}");
        var expected = await PsqlAsync(Warehouse.Server.Url("postgres"), query);

        foreach (var user in new[] { "by_scram", "by_md5", "by_password" })
        {
            var output = await PsqlAsync(Url($"{user}:right"), IsEncrypted, query, "OCS EXPLAIN LAST", @"\conninfo");
            Assert.StartsWith($"{user}|t\n{expected}\n", output);
            Assert.Contains($"source|{TestNode.Name}", output);
            Assert.Contains("TLSv1.", output);
            Assert.Contains("password authentication failed", await PsqlAsync(Url($"{user}:wrong", "sslmode=require"), "SELECT 1"));
            Assert.Contains("no password supplied", await PsqlAsync(Url(user), "SELECT 1"));
        }
    }

    [Fact]
    public async Task A_password_is_prepared_as_postgres_prepares_it()
    {
        await StartAsync();
        string[] passwords =
        [
            "s\u00E9same", "se\u0301same", "\uFB01 \uFF21\u2168", "soft\u00ADhyphen", "no\u00A0break", "zero\u200Bwidth", "\u00AD", "\u1112\u1161\u11AB", "\uFDFA",
            "\uFB01\u0007", "\uFB01\U0001F600", "a\u0340", "\u05D0\uFB01", "\u05D0\u00A0\u05D1", new string('\uFB01', 600),
        ];
        foreach (var (index, password) in passwords.Index())
        {
            Warehouse.Server.Execute("postgres", $"CREATE ROLE prepared{index} LOGIN PASSWORD '{password}' IN ROLE by_scram");
            Assert.Equal($"prepared{index}|t", await PsqlAsync(Url($"prepared{index}:{Uri.EscapeDataString(password)}", "sslmode=require"), IsEncrypted));
        }
    }

    [Fact]
    public async Task Without_tls_scram_is_relayed_and_no_password_is_asked_for()
    {
        await StartAsync();
        using var client = await RawClient.OpenAsync(Url());
        await client.SendBytesAsync(RawClient.Packet(RawClient.ProtocolVersion, "user", "by_scram", ""));
        Assert.Equal(Message.Encode(10, "SCRAM-SHA-256", ""), (await client.ReadAsync()).Body);
        Assert.Equal("by_scram|t", await PsqlAsync(Url(options: "sslmode=disable"), IsEncrypted));

        // Its SCRAM messages suit only a warehouse connection that has no TLS either.
        await using var npgsql = await NpgsqlAsync("SSL Mode=Disable");
        Assert.Equal(false, await new NpgsqlCommand($"SELECT ssl FROM ({IsEncrypted}) s", npgsql).ExecuteScalarAsync());
        Assert.Contains("only over TLS too", (await Assert.ThrowsAsync<PostgresException>(() => NpgsqlAsync("SSL Mode=Disable", "only_tls"))).Message);
        OpenPort([WarehouseWith("sslmode=require")]);
        Assert.Contains("only over TLS too", (await Assert.ThrowsAsync<PostgresException>(() => NpgsqlAsync("SSL Mode=Disable"))).Message);
    }

    [Fact]
    public async Task Clients_verify_a_given_certificate_through_its_intermediate()
    {
        var intermediate = Certificates.Create("intermediate", Warehouse.Authority, isAuthority: true);
        var (certificate, key) = Warehouse.Save(Certificates.Create("127.0.0.1", intermediate, isForServers: true), intermediate);
        await StartAsync($"tls-certificate={certificate}", $"tls-key={key}");

        Assert.Equal("by_scram|t", await PsqlAsync(Url(options: $"sslmode=verify-full&sslrootcert={Warehouse.AuthorityFile}"), IsEncrypted));
        Assert.Contains("certificate verify failed", await PsqlAsync(Url(options: $"sslmode=verify-ca&sslrootcert={Warehouse.StrangerFile}"), IsEncrypted));
        await using var direct = await NpgsqlAsync($"SSL Mode=VerifyFull;Root Certificate={Warehouse.AuthorityFile};SSL Negotiation=Direct");
        Assert.Equal(1, await new NpgsqlCommand("SELECT 1", direct).ExecuteScalarAsync());
    }

    [Fact]
    public async Task With_the_warehouse_s_own_certificate_channel_binding_passes_through()
    {
        var (certificate, key) = Warehouse.Save(Warehouse.Certificate);
        await StartAsync($"tls-certificate={Warehouse.Files.Write($"{File.ReadAllText(certificate)}\n{File.ReadAllText(key)}")}");

        Assert.Equal("by_scram|t", await PsqlAsync(Url(options: "channel_binding=require"), IsEncrypted));
    }

    [Fact]
    public async Task Required_tls_refuses_plain_sessions_and_takes_plain_cancel_requests()
    {
        await StartAsync("tls=require");
        Assert.Contains("OCS requires TLS", await PsqlAsync(Url(options: "sslmode=disable"), IsEncrypted));
        Assert.Equal("by_scram|t", await PsqlAsync(Url(options: "sslmode=allow"), IsEncrypted));

        using var tls = await SecureAsync();
        await tls.WriteAsync(RawClient.Packet(RawClient.ProtocolVersion, "user", "postgres", "application_name", "sleeper", ""));
        var key = (await ReadUntilAsync(tls, 'K')).Body;
        await tls.WriteAsync(Message.Query("SELECT pg_sleep(600)").ToBytes());
        using var watcher = await RawClient.ConnectAsync(Warehouse.Server.Url("postgres"));
        await Wait.UntilAsync(async () => await watcher.NumberAsync("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sleeper' AND wait_event = 'PgSleep'") == 1);
        using var canceller = await RawClient.OpenAsync(Url());
        await canceller.CancelAsync(key);
        Assert.Equal("57014", (await ReadUntilAsync(tls, 'E')).Field('C'));
    }

    [Fact]
    public async Task Disabled_tls_is_declined()
    {
        await StartAsync("tls=disable");
        Assert.Contains("server does not support SSL", await PsqlAsync(Url(options: "sslmode=require"), IsEncrypted));
        Assert.Equal("by_scram|t", await PsqlAsync(Url(), IsEncrypted));
    }

    [Fact]
    public async Task Files_are_served_over_tls_with_their_password()
    {
        Write("sales.csv", "region,amount\nnorth,1\nnorth,2\n");
        await StartAsync($"warehouse={Folder}", "client-password=right", "tls=require");

        Assert.Equal("north|3", await PsqlAsync(Url(), "SELECT region, sum(amount) FROM sales GROUP BY 1"));
        Assert.Contains("password authentication failed", await PsqlAsync(Url("anyone:wrong"), "SELECT 1"));
        await using var npgsql = await NpgsqlAsync("SSL Mode=Require");
        Assert.Equal(2L, await new NpgsqlCommand("SELECT count(*) FROM sales", npgsql).ExecuteScalarAsync());
    }

    [Fact]
    public async Task Large_messages_pass_both_ways()
    {
        await StartAsync();
        await using var connection = await NpgsqlAsync("SSL Mode=Require");
        var text = string.Concat(Enumerable.Range(0, 400_000));
        Assert.Equal(text + text, await new NpgsqlCommand("SELECT $1 || $1", connection) { Parameters = { new() { Value = text } } }.ExecuteScalarAsync());
    }

    [Fact]
    public async Task A_login_that_breaks_the_rules_is_refused_at_once()
    {
        await StartAsync();
        var startup = RawClient.Packet(RawClient.ProtocolVersion, "user", "by_scram", "");
        using var eager = await RawClient.OpenAsync(Url());
        await eager.SendBytesAsync([.. RawClient.Packet(SslRequest), .. startup]);
        Assert.Equal("received unencrypted data after SSL request", (await eager.ReadToEndAsync()).ErrorMessage);

        // Bytes that come once the request is answered reach the handshake, and no session.
        using var late = await RawClient.OpenAsync(Url());
        await late.SendBytesAsync(RawClient.Packet(SslRequest));
        Assert.Equal("S"u8.ToArray(), await late.ReadBytesAsync(1));
        await late.SendBytesAsync(startup);
        Assert.Null(await late.ReadBytesAsync(8));

        (byte[] Bytes, string SqlState)[] cases =
        [
            (RawClient.Packet(SslRequest), "0A000"),
            (Message.Encode(1 << 20), "08P01"),
            ([.. startup, .. Message.Encode('p', 1 << 20)], "08P01"),
            ([.. startup, .. Message.Of('p', "right"u8.ToArray()).ToBytes()], "08P01"),
            ([.. startup, .. Message.Query("SELECT 1").ToBytes()], "08P01"),
            ([.. startup, .. Message.Of('p', "").ToBytes()], "28P01"),
        ];
        foreach (var (bytes, sqlState) in cases)
        {
            using var tls = await SecureAsync();
            await tls.WriteAsync(bytes);
            Assert.Equal(sqlState, (await ReadUntilAsync(tls, 'E')).Field('C'));
        }
        using var unnamed = await SecureAsync(asks: false);
        Assert.Contains("ALPN", (await ReadUntilAsync(unnamed, 'E')).Field('M'));
    }

    [Fact]
    public async Task A_client_that_is_silent_in_the_handshake_is_dropped()
    {
        await StartAsync();
        OpenPort([], options => options with { LoginTimeout = TimeSpan.FromMilliseconds(300) });
        using var client = await RawClient.OpenAsync(Url());
        await client.SendBytesAsync(RawClient.Packet(SslRequest));
        Assert.Null(await client.ReadBytesAsync(1000));
    }

    [Fact]
    public void A_wrong_file_is_named_with_its_fault()
    {
        var (certificate, key) = Warehouse.Save(Warehouse.Certificate);
        var (expired, otherKey) = Warehouse.Save(Certificates.Create("old", isExpired: true));
        (string[] Settings, string Fault)[] cases =
        [
            (["tls=sometimes"], "--tls must be one of disable, allow, require"),
            ([$"tls-key={key}"], "give --tls-certificate too"),
            ([$"tls-certificate={certificate}"], "give --tls-key too"),
            ([$"tls-certificate={certificate}.gone", $"tls-key={key}"], "--tls-certificate must be a PEM file that exists"),
            ([$"tls-certificate={key}", $"tls-key={key}"], "--tls-certificate must be a PEM file of certificates"),
            ([$"tls-certificate={expired}", $"tls-key={otherKey}"], "a certificate that is valid now"),
            ([$"tls-certificate={certificate}", $"tls-key={otherKey}"], "--tls-key must be a PEM file with the certificate's private key"),
        ];
        Assert.All(cases, wrong => Assert.Contains(wrong.Fault, Assert.Throws<StartException>(() => Options(wrong.Settings)).Message));
    }

    private static async Task<Message> ReadUntilAsync(Stream stream, char type)
    {
        for (var header = new byte[5]; ;)
        {
            await stream.ReadExactlyAsync(header).AsTask().WaitAsync(Wait.Patience);
            var message = new Message((char)header[0], new byte[new Message(' ', header).Int32At(1) - 4]);
            await stream.ReadExactlyAsync(message.Body);
            if (message.Type == type)
                return message;
        }
    }

    private async Task<SslStream> SecureAsync(bool asks = true)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync("127.0.0.1", Port);
        var plain = new NetworkStream(socket, ownsSocket: true);
        if (asks)
        {
            await plain.WriteAsync(RawClient.Packet(SslRequest));
            var reply = new byte[1];
            await plain.ReadExactlyAsync(reply);
            Assert.Equal("S", Encoding.ASCII.GetString(reply));
        }
        var tls = new SslStream(plain, leaveInnerStreamOpen: false, (_, certificate, _, _) => certificate.Subject == "CN=OCS self-signed");
        await tls.AuthenticateAsClientAsync("");
        return tls;
    }
}
