using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Warehouses.DuckDb;
using Ocs.Wire.Embedded;
using Ocs.Wire.Messages;
using Ocs.Wire.State;
using Xunit.Abstractions;

namespace Ocs.Wire.Tests.Fuzzing;

/// <summary>
/// Sends damaged logins, messages and SQL to the relay and the embedded server. No input may make either log an error, send a broken
/// message, keep a connection that the client has ended, or hold on to memory. It runs alone, so that the heap is its own.
/// OCS_TEST_FUZZ_SECONDS makes it a long run, and OCS_TEST_SEED is the first round's seed: a failure names the seed that replays it.
/// </summary>
[CollectionDefinition(nameof(WireFuzzTests), DisableParallelization = true)]
[Collection(nameof(WireFuzzTests))]
public sealed class WireFuzzTests(ITestOutputHelper output) : ILogger<WireServer>
{
    private const int Rounds = 60, TextsPerRound = 50, MaxStatementBytes = 4000;
    private const long MaxHeapGrowth = 128 << 20;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private readonly ConcurrentQueue<Exception> _errors = [];
    private (long Connections, long Bytes, long Replies) _counts;

    [Fact]
    public async Task No_input_crashes_hangs_or_fills_memory()
    {
        // A server of its own, since damage can hit on a fault of PostgreSQL's.
        using var postgres = new Postgres("log_min_messages=panic");
        postgres.Execute("postgres", "CREATE ROLE guest LOGIN; ALTER ROLE guest SET statement_timeout = 2000; CREATE ROLE member LOGIN PASSWORD 'right' IN ROLE by_scram");
        var folder = Directory.CreateTempSubdirectory("ocs-fuzz-").FullName;
        await File.WriteAllTextAsync(Path.Combine(folder, "t.csv"), "n\n1\n");
        var cache = new FixedCache();
        await using (var files = new DuckDbWarehouse(folder, TimeProvider.System))
        {
            await using EmbeddedServer open = new(files, null, this), guarded = new(files, "right", this);
            open.Start();
            guarded.Start();
            await using WireServer relay = Relay(postgres.Port, cache), relayToFiles = Relay(open.Port, cache);
            await FuzzAsync(cache, [relay.Port, relayToFiles.Port, open.Port], [(relay.Port, "member"), (relay.Port, "guest"), (guarded.Port, "member"), (open.Port, "guest")]);
        }
        Directory.Delete(folder, recursive: true);
        Assert.Empty(_errors);
    }

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

    void ILogger.Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) => _errors.Enqueue(exception);

    private static int Variable(string name, int usual) => int.TryParse(Environment.GetEnvironmentVariable(name), CultureInfo.InvariantCulture, out var number) ? number : usual;

    private static void Scan(byte[] sql)
    {
        EffectScanner.Scan(sql, backslashEscapes: sql.Length % 2 == 0);
        UtilityParser.Parse(sql);
        if (Script.Split(sql) is { } parts)
        {
            Script.SyntaxCheck(sql, parts);
            Assert.True(parts.Zip(parts.Skip(1)).All(pair => pair.First.Text.End.Value < pair.Second.Text.Start.Value && sql[pair.First.Text.End] == ';'));
        }
        Assert.True(Record.Exception(() => CommandParser.Parse(sql)) is null or StatementException);
    }

    private WireServer Relay(int port, FixedCache cache)
    {
        var options = new WireOptions(new IPEndPoint(IPAddress.Loopback, 0), "127.0.0.1", port) { MaxStatementBytes = MaxStatementBytes, ClientTls = ClientTls.SelfSigned(isRequired: false) };
        var server = new WireServer(options, cache, this);
        server.Start();
        return server;
    }

    private async Task FuzzAsync(FixedCache cache, int[] sessions, (int Port, string User)[] logins)
    {
        var (first, time) = (Variable("OCS_TEST_SEED", 1), TimeSpan.FromSeconds(Variable("OCS_TEST_FUZZ_SECONDS", 0)));
        var (clock, round, before, peak) = (Stopwatch.StartNew(), 0, GC.GetTotalMemory(forceFullCollection: true), 0L);
        for (; round < Rounds || clock.Elapsed < time; round++)
        {
            var inputs = new Inputs(new Random(first + round));
            var failure = await Record.ExceptionAsync(() => Task.Run(() => PlayRoundAsync(inputs, sessions, logins)).WaitAsync(Patience));
            if (failure is null && !SpinWait.SpinUntil(() => cache.OpenSessions == 0, Patience))
                failure = new TimeoutException("A session was left open.");
            if ((failure ?? _errors.FirstOrDefault()) is { } fault)
                Assert.Fail($"Seed {first + round}: {fault}");
            if ((round + 1) % Rounds == 0)
                Assert.InRange(peak = Math.Max(peak, GC.GetTotalMemory(forceFullCollection: true)), 0, before + MaxHeapGrowth);
        }
        using var process = Process.GetCurrentProcess();
        output.WriteLine($"Seeds {first} to {first + round - 1} in {clock.Elapsed.TotalSeconds:0} s: {round * TextsPerRound} texts, {_counts.Connections} connections, "
            + $"{_counts.Bytes >> 20} MB sent, {_counts.Replies} replies, {cache.Answered} hits. Peak live heap {peak >> 20} MB, peak working set {process.PeakWorkingSet64 >> 20} MB.");
        Assert.True(cache.Answered > 0, "No input reached the cache.");
    }

    private async Task PlayRoundAsync(Inputs inputs, int[] sessions, (int Port, string User)[] logins)
    {
        for (var i = 0; i < TextsPerRound; i++)
            Scan(inputs.Sql(longest: 1 << 20));
        var login = RawClient.Packet(RawClient.ProtocolVersion, "user", "guest", "database", "postgres", "");
        foreach (var port in sessions)
            CountMessages(await ConverseAsync(port, [[.. login, .. inputs.Session(longest: 20 * MaxStatementBytes)]]));
        foreach (var (port, user) in logins)
            await ConverseAsync(port, inputs.Login(user, "postgres"));
    }

    /// <summary>Sends everything, says that no more will come, and reads until the server closes the connection.</summary>
    private async Task<byte[]> ConverseAsync(int port, byte[][] writes)
    {
        using var client = new TcpClient { NoDelay = true };
        await client.ConnectAsync(IPAddress.Loopback, port);
        var stream = client.GetStream();
        using var replies = new MemoryStream();
        var reading = stream.CopyToAsync(replies);
        _counts = (_counts.Connections + 1, _counts.Bytes + writes.Sum(bytes => bytes.Length), _counts.Replies);

        // A server that closes with bytes unread resets the connection.
        var reset = await Record.ExceptionAsync(async () =>
        {
            for (var i = 0; i < writes.Length; i++)
            {
                await Task.Delay(i == 0 ? 0 : 2);
                await stream.WriteAsync(writes[i]);
            }
            client.Client.Shutdown(SocketShutdown.Send);
        });
        Assert.True((await Record.ExceptionAsync(() => reading) ?? reset) is null or IOException or SocketException);
        return replies.ToArray();
    }

    /// <summary>A reset may cut the last one short.</summary>
    private void CountMessages(ReadOnlySpan<byte> replies)
    {
        for (; replies.Length >= ClientMessage.HeaderBytes; _counts.Replies++)
        {
            var length = BinaryPrimitives.ReadInt32BigEndian(replies[1..]);
            Assert.True("123ACcDdEGHIKNnRSsTtVZ"u8.Contains(replies[0]) && length >= sizeof(int), $"A reply begins {Convert.ToHexString(replies[..ClientMessage.HeaderBytes])}.");
            replies = replies[Math.Min(replies.Length, 1 + length)..];
        }
    }
}
