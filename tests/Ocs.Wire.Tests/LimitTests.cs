using System.Net;
using System.Net.Sockets;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class LimitTests : WireTest
{
    [Theory]
    [InlineData('Q')]
    [InlineData('P')]
    [InlineData('B')]
    [InlineData('F')]
    [InlineData('d')]
    public async Task A_message_of_a_gigabyte_reaches_the_warehouse_as_it_arrives(char type)
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var client = await OpenAsync(Url(StartServer(Defaults with { WarehousePort = ((IPEndPoint)listener.LocalEndpoint).Port })));
        var login = client.LogInAsync();
        using var accepted = await listener.AcceptTcpClientAsync();
        var (warehouse, received) = (accepted.GetStream(), new byte[1 << 16]);
        await warehouse.ReadExactlyAsync(received.AsMemory(0, sizeof(int)));
        await warehouse.ReadExactlyAsync(received.AsMemory(0, (received[2] << 8) + received[3] - sizeof(int)));
        await warehouse.WriteAsync(Encode(Of('R', 0).ToBytes(), Of('Z', 'I').ToBytes()));
        await login;

        // Each part must come out before the next goes in, so none can be held.
        for (var i = 0; i < 64; i++)
        {
            var part = new byte[received.Length];
            new Random(i).NextBytes(part);
            if (i == 0)
                Encode(type, 1_000_000_000, "", "").CopyTo(part, 0);
            await Task.WhenAll(client.SendBytesAsync(part), warehouse.ReadExactlyAsync(received).AsTask()).WaitAsync(client.Patience);
            Assert.True(part.AsSpan().SequenceEqual(received));
        }
    }

    [Fact]
    public async Task An_oversized_statement_finds_what_its_start_names()
    {
        var (server, large) = (StartServer(Defaults with { MaxStatementBytes = 2000 }), $"EXECUTE p ('{new string('x', 5000)}')");
        foreach (var run in new[] { [Query(large)], Run(large) })
            Assert.Equal("5000", (await SameAsPostgresAsync(server, [Query($"PREPARE p AS {Hit}SELECT length($1)"), .. run])).Scalar);
    }

    [Fact]
    public Task Deep_nesting_is_left_to_the_warehouse() => SameAsPostgresAsync(Queries(
        $"SELECT 1; SELECT {new string('(', 200_000)}1{new string(')', 200_000)}; {Hit}{Five}",
        $"PREPARE p (int) AS {Hit}{Five}", $"EXECUTE p {new string('(', 200_000)}1{new string(')', 200_000)}",
        $"SELECT 1 {string.Concat(Enumerable.Repeat("/*", 5000))}{string.Concat(Enumerable.Repeat("*/", 5000))}; {Hit}{Five}"));

    [Fact]
    public async Task A_session_s_further_statements_are_the_warehouse_s()
    {
        var parses = Enumerable.Range(0, 10).Select(i => Parse(Hit + Five + new string(' ', 1_000_000), $"s{i}"));
        var reply = await ExactlyAsPostgresAsync(3,
        [
            .. parses, Bind("s0"), Execute(), Bind("s9"), Execute(), Sync, Query($"DECLARE c CURSOR WITH HOLD FOR {Hit}{Five}"), Parse("FETCH c", "f"), Bind("f"), Execute(),
            CloseStatement("s0"), Parse(Hit + Five, "again"), Bind("again"), Execute(),
        ]);
        Assert.Null(reply.Error);
    }

    [Fact]
    public async Task A_text_of_very_many_effects_leaves_the_session_in_step()
    {
        var savepoints = string.Concat(Enumerable.Repeat("SAVEPOINT a; RELEASE a;", 1000));
        await ExactlyAsPostgresAsync(1, Query($"BEGIN; CREATE TEMP TABLE t (n int); {savepoints} COPY t FROM STDIN"), Sync, CopyData("1\n"), CopyDone, Query(Hit + Five));
    }
}
