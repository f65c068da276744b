using System.Net;
using System.Net.Sockets;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Wire.Login;
using Ocs.Wire.Tests.Support;

namespace Ocs.Wire.Tests;

public sealed class LoginTests : WireTest
{
    [Fact]
    public async Task Encryption_is_declined_and_the_login_goes_on()
    {
        var client = await OpenAsync();
        foreach (var request in new[] { 80877104, 80877103 })
        {
            await client.SendBytesAsync(RawClient.Packet(request));
            Assert.Equal("N"u8.ToArray(), await client.ReadBytesAsync(1));
        }
        Assert.Equal('I', (await client.LogInAsync()).Status);
    }

    [Theory]
    [InlineData("127.0.0.1", false)]
    [InlineData("127.8.0.9", false)]
    [InlineData("::1", false)]
    [InlineData("::ffff:127.8.0.9", false)]
    [InlineData("192.0.2.1", true)]
    [InlineData("::ffff:192.0.2.1", true)]
    [InlineData("2001:db8::1", true)]
    public void Only_loopback_is_local(string address, bool remote) => Assert.Equal(remote, Handshake.IsRemote(IPAddress.Parse(address)));

    [Theory]
    [InlineData("")]
    [InlineData("?replication=true")]
    public async Task A_remote_client_that_was_not_challenged_is_refused_unless_allowed(string settings)
    {
        var refusal = await (await OpenAsync(Url(StartServer(clientsAreRemote: true)) + settings)).LogInAsync();
        Assert.Equal("E FATAL 28000", refusal.ToString());
        Assert.Contains("ocs.allow-unchallenged-remote-clients", refusal.ErrorMessage);
        Assert.Empty(Cache.Databases);

        var lenient = StartServer(Defaults with { AllowUnchallengedRemoteClients = true }, clientsAreRemote: true);
        Assert.Equal('I', (await (await OpenAsync(Url(lenient) + settings)).LogInAsync()).Status);
    }

    [Fact]
    public async Task A_remote_client_without_tls_is_never_asked_for_a_clear_text_password()
    {
        var user = NewName("user");
        Administer($"CREATE ROLE {user} LOGIN PASSWORD 'right' IN ROLE by_password");
        var refusal = await (await OpenAsync(Url(StartServer(clientsAreRemote: true), $"{user}:right"))).LogInAsync();
        Assert.Equal("E FATAL 28000", refusal.ToString());
        Assert.Contains("only over TLS", refusal.ErrorMessage);
    }

    [Fact]
    public async Task The_cache_is_told_the_database_that_the_warehouse_chose()
    {
        var twice = await ConnectAsync(Url() + "?database=template1");
        var blank = await ConnectAsync(Url() + "?database=");
        const string which = "SELECT current_database()";
        Assert.Equal([(await twice.QueryAsync(which)).Scalar, (await blank.QueryAsync(which)).Scalar], Cache.Databases);
    }

    [Fact]
    public async Task The_warehouse_s_refusal_is_passed_on() =>
        Assert.Equal("3D000", (await (await OpenAsync(Url() + "_missing")).LogInAsync()).SqlState);

    [Fact]
    public async Task An_unreachable_warehouse_is_named_as_the_cause()
    {
        // Bound and not listening, so that nothing else can take the port.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var server = StartServer(Defaults with { WarehousePort = ((IPEndPoint)closed.LocalEndPoint).Port });

        var reply = await (await OpenAsync(Url(server))).LogInAsync();

        Assert.Equal("E FATAL 08001", reply.ToString());
        Assert.Contains("cannot reach the warehouse", reply.ErrorMessage);
    }

    [Fact]
    public async Task A_replication_connection_is_purely_relayed()
    {
        var client = await ConnectAsync(Url() + "?replication=database");
        Assert.Equal("IDENTIFY_SYSTEM", (await client.QueryAsync("IDENTIFY_SYSTEM")).Tag);
        Assert.Equal("SELECT 5", (await client.QueryAsync(ScriptedCache.Hit + Five)).Tag);
        Assert.Empty(Cache.Databases);
    }

    [Theory]
    [InlineData("7fffffff", "08P01")]
    [InlineData("00000004", "08P01")]
    [InlineData("0000000a000300007575", "08P01")]
    [InlineData("0000000800020000", "0A000")]
    public async Task A_bad_start_up_packet_is_refused_at_once(string hex, string sqlState)
    {
        var client = await OpenAsync();
        await client.SendBytesAsync(Convert.FromHexString(hex));
        Assert.Equal(sqlState, (await client.ReadToEndAsync()).SqlState);
    }

    [Fact]
    public async Task An_oversized_password_is_refused_before_it_is_read()
    {
        var user = NewName("user");
        Administer($"CREATE ROLE {user} LOGIN PASSWORD 'right' IN ROLE by_password");
        var client = await OpenAsync();
        await client.SendBytesAsync([.. RawClient.Packet(RawClient.ProtocolVersion, "user", user, ""), .. Message.Encode('p', 1 << 20)]);
        var reply = await client.ReadToEndAsync();
        Assert.Equal(("RE", "08P01"), (reply.Types, reply.SqlState));
    }

    [Fact]
    public async Task A_silent_client_is_dropped()
    {
        var client = await OpenAsync(Url(StartServer(Defaults with { LoginTimeout = TimeSpan.FromMilliseconds(20) })));
        Assert.Equal("E FATAL 57014", (await client.ReadToEndAsync()).ToString());
    }

    [Fact]
    public void A_busy_port_is_reported_at_the_start()
    {
        var error = Assert.Throws<SocketException>(() => StartServer(Defaults with { Listen = new IPEndPoint(IPAddress.Loopback, Server.Port) }));
        Assert.Equal(SocketError.AddressAlreadyInUse, error.SocketErrorCode);
    }

    [Fact]
    public async Task A_client_that_vanishes_frees_its_session_and_its_backend()
    {
        var (client, watcher) = (await ConnectAsync(), await ConnectAsync(Postgres.Shared.Url("postgres")));
        client.Dispose();
        await EventuallyAsync(async () =>
            Cache.OpenSessions == 0 && (await watcher.QueryAsync($"SELECT FROM pg_stat_activity WHERE pid = {client.ProcessId}")).Rows.Count == 0);
    }

    [Fact]
    public async Task Stopping_ends_sessions_whatever_they_are_doing()
    {
        var called = new TaskCompletionSource();
        Cache.BeforeAnswer = (_, cancel) =>
        {
            called.SetResult();
            return Task.Delay(Timeout.Infinite, cancel);
        };
        var (silent, idle, stalled, waiting) = (await OpenAsync(), await ConnectAsync(), await ConnectAsync(), await ConnectAsync());
        await stalled.SendAsync(Message.Query("SELECT repeat('x', 10000), generate_series(1, 100000000)"));
        await waiting.SendAsync(Message.Query(ScriptedCache.Hit + Five));
        await Task.WhenAll(called.Task, BackendAsync(stalled, "wait_event = 'ClientWrite'"));

        await Server.DisposeAsync();

        Assert.Equal(0, Cache.OpenSessions);
        Assert.Null(await silent.ReadAsync());
        foreach (var client in new[] { idle, waiting })
            Assert.Equal("E FATAL 57P01", (await client.ReadToEndAsync()).ToString());
    }
}
