using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Command;

public sealed partial class ExecutableTests : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("ocs-command-").FullName;

    private static Postgres Server => Postgres.Shared;

    /// <summary>What a test does not override with a flag or a variable of its own.</summary>
    private static string[] Usual => [$"OCS_WAREHOUSE={Server.Url("postgres")}", "OCS_PORT=0", "OCS_HTTP_PORT=0"];

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [InlineData("postgresql://user@host:port/database", "--warehouse", "mysql://127.0.0.1/shop")]
    [InlineData("bad host or port", "--warehouse", "postgresql://me@127.0.0.1:port/shop")]
    [InlineData("no warehouse is given", "--warehouse", "")]
    [InlineData("--memory must be a size", "--memory", "lots")]
    [InlineData("--disk must be a size", "--disk", "-1GB")]
    [InlineData("--port must be a whole number", "--port", "70000")]
    [InlineData("'--colour' is not", "--colour", "red")]
    [InlineData("Did you mean --memory?", "--memroy=1GB")]
    [InlineData("A URL is not", "postgresql://me:hunter2@127.0.0.1/shop")]
    [InlineData("--memory", "--memory")]
    [InlineData("--memory", "--memory", "1GB", "--memory", "2GB")]
    [InlineData("absent.conf", "--config", "absent.conf")]
    [InlineData("is a folder", "--config", ".")]
    public Task A_bad_argument_gets_one_line(string cause, params string[] arguments) => RefusalAsync(cause, arguments);

    [Theory]
    [InlineData("ocs {\n  memory = 64MB\n", "broken.conf is not valid HOCON: a brace is not closed")]
    [InlineData("ocs.policy = lru", "The nearest is ocs.admission.policy")]
    [InlineData("ocs.name = a*b", "broken.conf is not valid HOCON")]
    [InlineData("akka.actor.provider = nothing", "akka.actor.provider")]
    [InlineData("akka.scheduler.tick-duration = 1ms", "tick-duration")]
    public async Task A_malformed_configuration_file_gets_one_line(string text, string cause)
    {
        await File.WriteAllTextAsync(Path.Combine(_folder, "broken.conf"), text);

        await RefusalAsync(cause, "--config", "broken.conf");
    }

    [Fact]
    public async Task An_unreachable_warehouse_gets_one_line()
    {
        // Bound and not listening, the port is nobody else's and refuses connections.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        await RefusalAsync($"{closed.LocalEndPoint}/shop: Connection refused", "--warehouse", $"postgresql://postgres@{closed.LocalEndPoint}/shop");
    }

    [Fact]
    public Task A_wrong_database_gets_one_line() => RefusalAsync("database \"absent\" does not exist", "--warehouse", Server.Url("absent"));

    [Fact]
    public async Task A_wrong_or_missing_password_gets_one_line_that_does_not_repeat_it()
    {
        Server.Execute("postgres", "CREATE ROLE forgetful LOGIN PASSWORD 'right' IN ROLE by_scram");

        Assert.DoesNotContain("hunter2", await RefusalAsync("password authentication failed", "--warehouse", Server.Url("postgres", "forgetful:hunter2")));
        await RefusalAsync("password", "--warehouse", Server.Url("postgres", "forgetful"));
    }

    [Theory]
    [InlineData("--port")]
    [InlineData("--http-port")]
    public async Task A_busy_port_gets_one_line(string flag)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();

        var line = await RefusalAsync($"{taken.LocalEndpoint}: Address already in use", flag, $"{((IPEndPoint)taken.LocalEndpoint).Port}");

        Assert.Contains($" {flag} ", line);
    }

    [Fact]
    public async Task A_flag_beats_the_environment_which_beats_the_file()
    {
        await File.WriteAllTextAsync(Path.Combine(_folder, "node.conf"), $$"""
            ocs { name = from-file, memory = 32MB, warehouse = "{{Server.Url("postgres")}}", port = 0, http-port = 0 }
            """);

        using var ocs = new OcsProcess(_folder, ["serve", "--config", "node.conf", "--name", "from-flag"], "OCS_NAME=from-environment", "OCS_MEMORY=48MB");

        Assert.StartsWith($"OCS node from-flag caches 127.0.0.1:{Server.Port}/postgres in 48 MB.", await ocs.BannerAsync());
    }

    [Fact]
    public async Task A_mistyped_variable_is_refused_and_one_that_is_not_ours_is_not()
    {
        using OcsProcess mistyped = new(_folder, ["serve"], [.. Usual, "OCS_MEMROY=1GB"]), other = new(_folder, ["serve"], [.. Usual, "OCS_SERVICE_HOST=x"]);

        Assert.Contains("The nearest is OCS_MEMORY", (await mistyped.ExitAsync()).Errors);
        Assert.StartsWith("OCS node", await other.BannerAsync());
    }

    [Fact]
    public async Task Help_ends_with_the_commands_own_examples()
    {
        using var ocs = new OcsProcess(_folder, ["track", "--help"]);

        var (code, output, _) = await ocs.ExitAsync();

        Assert.Equal(0, code);
        Assert.Matches(@"--reader[\s\S]*Examples:\n  ocs track [^\n]+\n\z", output);
    }

    [Fact]
    public async Task Sigterm_stops_a_busy_node_cleanly()
    {
        var database = Server.CreateDatabase();
        using var ocs = new OcsProcess(_folder, ["serve", "--warehouse", Server.Url(database)], Usual);
        var url = $"postgresql://postgres@{ClientAddress().Match(await ocs.BannerAsync()).Groups[1]}/{database}";
        using RawClient idle = await RawClient.ConnectAsync(url), busy = await RawClient.ConnectAsync(url);
        using var direct = await RawClient.ConnectAsync(Server.Url(database));
        await direct.RunAsync("SELECT pg_advisory_lock(1)");
        await busy.SendAsync(Message.Query("SELECT pg_advisory_lock(1)"));
        var waiters = $"SELECT count(*) FROM pg_stat_activity WHERE datname = '{database}' AND wait_event = 'advisory'";
        await Wait.UntilAsync(async () => await direct.NumberAsync(waiters) == 1);

        await ocs.TerminateAsync();

        Assert.Equal((0, "", ""), await ocs.ExitAsync());
        Assert.Equal("E FATAL 57P01", (await idle.ReadToEndAsync()).ToString());
    }

    [GeneratedRegex(@"SQL clients: ([\d.]+:\d+)")]
    private static partial Regex ClientAddress();

    private async Task<string> RefusalAsync(string cause, params string[] arguments)
    {
        using var ocs = new OcsProcess(_folder, ["serve", .. arguments], Usual);

        var (code, output, errors) = await ocs.ExitAsync();

        Assert.Matches(@"\Aocs: [^\n]+\n\z", errors);
        Assert.Contains(cause, errors);
        Assert.Equal((1, ""), (code, output));
        return errors;
    }
}
