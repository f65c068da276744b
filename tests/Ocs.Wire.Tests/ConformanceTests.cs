using Ocs.Testing.Protocol;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

/// <summary>Corners of the protocol that drivers seldom reach.</summary>
public sealed class ConformanceTests : WireTest
{
    [Fact]
    public async Task A_malformed_body_is_an_error_and_the_session_goes_on()
    {
        Message[] malformed =
        [
            Of('Q', 'a'), Of('Q', Hit + Five, 'a'), Of('P', "", Hit + Five), Of('P', "", Hit + Five, (short)0, 'a'), Of('B', 'n'), Of('B', "", "s"),
            Of('B', "", "s", (short)0, (short)1, -2), Of('B', "", "s", (short)0, (short)1, -1, (short)0, 'a'), Of('D', 'X', ""), Of('C', 'X', ""), Of('E', ""),
            Of('H', 0), Of('S', 0), Of('c', 0), Of('F', 0),
        ];
        foreach (var before in new Message[][] { [], [Query("BEGIN")], Run("SELECT 1"), Run("SELECT 1 / 0") })
        {
            await ExactlyAsPostgresAsync(malformed.Length,
                [Parse(Hit + "SELECT $1::int", "s"), Sync, .. malformed.SelectMany(bad => (Message[])[.. before, bad, Sync, Query("ROLLBACK"), Query(Hit + Five)])]);
        }
    }

    [Fact]
    public Task A_malformed_Parse_leaves_the_unnamed_statement() => ExactlyAsPostgresAsync(1, Parse(Hit + Five), Of('P', "", "SELECT 1"), Sync, Bind(), Execute());

    [Fact]
    public Task Result_formats_mean_nothing_to_a_statement_without_rows() =>
        ExactlyAsPostgresAsync(1, Query($"DECLARE c CURSOR WITH HOLD FOR {Hit}{Five}"), Parse("MOVE c"), Bind(resultFormats: [1, 0, 1]), Execute());

    /// <summary>PostgreSQL 18 differs from 15 here.</summary>
    [Fact]
    public async Task A_query_inside_a_batch_is_committed_when_PostgreSQL_would_commit_it()
    {
        Cache.BeforeAnswer = (link, _) => link.AskAsync("SELECT 1").AsTask();
        await ExactlyAsPostgresAsync(0, CloseStatement("none"), Query(Miss + Five), Query("SELECT 1"));
        await ExactlyAsPostgresAsync(0, [.. Run("SELECT 1"), Query("SELECT 2"), Query("SELECT 3"), Sync, Query("SELECT 4")]);
    }

    [Fact]
    public async Task The_warehouse_judges_a_name_that_is_not_text()
    {
        byte[] name = [0xFF, 0];
        await SameAsPostgresAsync(Of('P', name, Hit + Five, (short)0), Sync, Parse(Hit + Five), Of('B', name, "", (short)0, (short)0, (short)0), Sync);
    }

    [Fact]
    public async Task A_long_name_may_be_cut_inside_a_character()
    {
        var name = new string('é', 40);
        Assert.Null((await SameAsPostgresAsync(Parse(Miss + Five, name), Sync, Bind(name), Execute(), Sync)).Error);
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(0, true)]
    [InlineData(9999, true)]
    public async Task The_warehouse_negotiates_the_protocol_s_version(int minor, bool hasOption)
    {
        var packet = RawClient.Packet([RawClient.ProtocolVersion + minor, "user", "postgres", "database", Database, .. hasOption ? ["_pq_.unheard_of", "on"] : Array.Empty<object>(), ""]);
        var (direct, client) = (await OpenAsync(DirectUrl), await OpenAsync());
        await Task.WhenAll(direct.SendBytesAsync(packet), client.SendBytesAsync(packet));
        var (expected, actual) = (await direct.ReadUntilAsync('Z'), await client.ReadUntilAsync('Z'));
        Assert.Equal(expected.Messages.Select(Shown), actual.Messages.Select(Shown));

        // From protocol 3.2 on, the key is longer.
        var called = new TaskCompletionSource();
        Cache.BeforeAnswer = (_, cancel) => called.TrySetResult() ? Task.Delay(Timeout.Infinite, cancel) : Task.CompletedTask;
        var running = client.QueryAsync(Hit + Five);
        await called.Task;
        await client.CancelAsync(actual.Messages.Single(message => message.Type == 'K').Body);
        Assert.Equal("57014", (await running).SqlState);

        static string Shown(Message message) => message.Type == 'K' ? $"K {message.Body.Length}" : $"{message}";
    }

    [Fact]
    public async Task A_start_up_packet_may_be_as_long_as_PostgreSQL_allows()
    {
        object[] fields = [RawClient.ProtocolVersion, "user", "postgres", "ocs.padding"];
        var client = await OpenAsync();
        await client.SendBytesAsync(RawClient.Packet([.. fields, new string('x', 10_000 - Encode(fields).Length - 2), ""]));
        Assert.Equal('I', (await client.ReadUntilAsync('Z')).Status);
    }

    [Fact]
    public Task Function_calls_and_notices_keep_their_place_among_local_replies()
    {
        const int int4Abs = 1251;
        var call = Of('F', int4Abs, (short)0, (short)1, Sized("-3"u8.ToArray()), (short)0);
        return ExactlyAsPostgresAsync(3,
        [
            call, Query("BEGIN"), Parse(Hit + Five), Bind(), Execute("", 1), call, Execute(), Sync, Of('F', 0, (short)0, (short)0, (short)0), Query(Hit + Five), Query("ROLLBACK"),
            .. Run(Hit + Five), Sync, call, Parse("wrong"), call, Sync, Query($"DO 'BEGIN RAISE NOTICE ''hello''; END'; {Hit}{Five}"),
        ]);
    }

    [Fact]
    public async Task A_notification_waits_for_the_end_of_a_script()
    {
        var channel = NewName("channel");
        var reply = await (await ConnectAsync()).QueryAsync($"LISTEN {channel}; NOTIFY {channel}; {Hit}{Five}");
        Assert.Matches("^CCTD{5}(AC|CA)Z$", reply.Types);
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public Task An_escape_string_goes_on_across_lines() => ExactlyAsPostgresAsync(1, Query($"SELECT E'a' -- '\n '\\'; b'; {Hit}{Five}"));
}
