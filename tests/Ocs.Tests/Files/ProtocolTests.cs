using Ocs.Testing;
using Ocs.Testing.Protocol;
using static Ocs.Testing.Protocol.Message;

namespace Ocs.Tests.Files;

/// <summary>The embedded server must reply to each exchange with the messages that PostgreSQL does.</summary>
public sealed class ProtocolTests : EmbeddedTest
{
    private const string Three = "SELECT n FROM (VALUES (1), (2), (3)) t(n) ORDER BY n";

    [Fact]
    public Task Transactions_fail_and_recover_alike() => AssertAlikeAsync(
        "", " ; -- nothing", "SELECT 1 AS a; SELECT ';' AS b", "SELECT 1 AS a; SELECT * FROM missing; SELECT 2 AS b", "COMMIT", "SAVEPOINT a", "BEGIN", "BEGIN WORK", "SAVEPOINT a",
        "SELECT * FROM missing", "SELECT 1", "SHOW TimeZone", "RELEASE a", "ROLLBACK TO b", "ROLLBACK TRANSACTION TO SAVEPOINT a", "RELEASE SAVEPOINT a", "DISCARD ALL", "COMMIT",
        "START TRANSACTION READ ONLY, ISOLATION LEVEL REPEATABLE READ", "COMMIT AND CHAIN", "SHOW TRANSACTION ISOLATION LEVEL", "SELECT 1 AS a",
        "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE", "ABORT", "SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE", "BEGIN; SHOW transaction_isolation; END");

    [Fact]
    public Task Settings_follow_transactions_alike() => AssertAlikeAsync(
        "SET application_name = 'it''s'", "SET ocs.cache TO off; SHOW ocs.cache", "BEGIN; SET LOCAL ocs.cache = 'on'; SHOW ocs.cache; COMMIT; SHOW ocs.cache",
        "BEGIN; SET application_name TO Other", "SAVEPOINT a; SET statement_timeout = 120000; SHOW statement_timeout", "ROLLBACK TO a; SHOW statement_timeout", "ROLLBACK",
        "SET ocs.cache = 1.5; SELECT * FROM missing", "SHOW ocs.cache", "RESET ocs.cache; SHOW ocs.cache", "SET nonsense = 1", "SET statement_timeout = 'soon'",
        "SET server_version = '1'", "SET NAMES 'utf-8'; SHOW client_encoding", "SET datestyle TO ISO, MDY; SHOW datestyle", "RESET ALL",
        "SET SESSION AUTHORIZATION DEFAULT; CLOSE ALL; UNLISTEN *; DISCARD SEQUENCES; DISCARD TEMP", "DISCARD ALL", "DEALLOCATE ALL", "DEALLOCATE missing");

    [Fact]
    public Task Cursors_move_alike() => AssertAlikeAsync(
        $"BEGIN; DECLARE c NO SCROLL CURSOR FOR {Three}", "FETCH c", "MOVE 1 IN c", "SAVEPOINT a", $"DECLARE c CURSOR FOR {Three}", "ROLLBACK TO a", "FETCH FORWARD ALL FROM c",
        "FETCH 2 c", "CLOSE c", "FETCH c", "ROLLBACK", $"DECLARE c CURSOR FOR {Three}");

    [Fact]
    public Task Cursors_outlive_their_transactions_alike() => AssertAlikeAsync(
        $"BEGIN;declare \"SQL_CUR1\" cursor with hold for {Three};fetch 1 in \"SQL_CUR1\"", "COMMIT", "BEGIN", $"DECLARE c CURSOR WITH HOLD FOR {Three}", "ROLLBACK", "FETCH c",
        "fetch 1 in \"SQL_CUR1\"", $"DECLARE c BINARY CURSOR WITH HOLD FOR {Three}", "FETCH c", "SELECT 1 AS a; DISCARD ALL", "DISCARD ALL", "FETCH c", "CLOSE c",
        $"DECLARE c CURSOR FOR {Three}; FETCH c; SET LOCAL ocs.cache = off", "FETCH c", "SET LOCAL ocs.cache = off");

    [Fact]
    public Task A_fetch_is_described_and_suspended_alike() => AssertAlikeAsync(
        [Parse("FETCH 2 c"), DescribeStatement(), Bind(), DescribePortal(), Execute(), Sync],
        [Query($"BEGIN; DECLARE c CURSOR FOR {Three}"), Parse("FETCH 2 c"), Bind(), Execute("", 1), Execute("", 1), Execute("", 1), Execute(), Query("FETCH ALL c")]);

    [Fact]
    public Task A_malformed_body_is_an_error_alike() => AssertAlikeAsync(
        [Of('Q', 'a')], [Of('Q', "SELECT 1", 'a')], [Of('P', "", "SELECT 1"), Sync], [Of('D', 'X', ""), Sync], [Of('E', ""), Sync], [Of('H', 0), Sync], [Of('S', 0)], [Of('c', 0)],
        [Query("BEGIN"), Parse(Three), Of('B', "", ""), Sync]);

    [Fact]
    public async Task A_newer_protocol_is_negotiated_down()
    {
        using var client = await RawClient.OpenAsync(Url());
        await client.SendBytesAsync(RawClient.Packet(RawClient.ProtocolVersion + 2, "user", "analyst", "_pq_.unheard_of", "on", ""));
        var reply = await client.ReadUntilAsync('Z');
        Assert.Equal(Of('v', RawClient.ProtocolVersion, 1, "_pq_.unheard_of").ToString(), reply.Messages[0].ToString());
        Assert.Equal(8, reply.Messages.Single(message => message.Type == 'K').Body.Length);
    }

    [Fact]
    public async Task Prepared_statements_cannot_fill_memory()
    {
        var large = $"SET application_name = '{new string('x', 15 << 20)}'";
        var reply = await Client.ExchangeAsync([.. Enumerable.Range(0, 5).Select(i => Parse(large, $"s{i}")), Sync, CloseStatement("s0"), Parse(large, "s4"), Sync]);
        Assert.Equal(("1111EZ31Z", "54000"), (reply.Types, reply.SqlState));
    }

    [Fact]
    public Task Statements_and_portals_live_alike() => AssertAlikeAsync(
        [Parse(Three, "s"), DescribeStatement("s"), Bind("s", "p", resultFormats: [1]), DescribePortal("p"), Execute("p", 2), Flush, Execute("p", 1), Execute("p", 1), Execute("p"), Sync],
        [Execute("p"), Parse("SELECT 1"), Query("SELECT 1"), Sync, Query("SELECT 1 AS a")],
        [Parse(Three, "s"), Sync, Bind("missing"), Sync, Bind("s", values: ["1"]), Sync, Bind("s", resultFormats: [0, 0]), Sync, Parse("SELECT 1; SELECT 2"), Sync],
        [Parse(""), DescribeStatement(), Bind(), DescribePortal(), Execute(), Execute(), Sync, CopyData("stray"), CloseStatement("missing"), ClosePortal("missing"), Sync],
        [Parse("BEGIN"), Bind(), DescribePortal(), Execute(), Bind("s", "p"), Execute("p", 1), Sync, Query("SAVEPOINT a"), Bind("s", "q"), Bind("s", "q"), Sync],
        [Execute("p"), Sync, Parse(Three), Sync, Query("ROLLBACK TO a"), Bind("s", "q"), Execute("p"), Execute("q", 1), Sync, Query("COMMIT"), DescribePortal("q"), Sync],
        [Parse("SELECT n * 1.0 + $1 AS a, $2 AS b FROM (VALUES (1)) t(n) LIMIT $3", "t"), DescribeStatement("t"), Bind("t", values: ["2", null, "1"]), Execute(), Sync],
        [Parse("SHOW IntervalStyle"), DescribeStatement(), Bind(resultFormats: [1]), Execute(), CloseStatement("s"), Bind("s"), Sync, Query("DEALLOCATE t"), Bind("t"), Sync]);

    [Fact]
    public Task Values_are_sent_alike()
    {
        const string sql = """
            SELECT true AS a, 1::int2 AS b, -2::int8 AS c, 0.1::float4 AS d, 1e100::float8 AS e, 12.50 * 1 AS f, 'é' AS g, DATE '2024-02-29' AS h, '01:02:03.5'::time AS i,
              '2024-01-02 03:04:05'::timestamp AS j, INTERVAL '1 month 2 days 3 hours' AS k, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid AS l, NULL::int4 AS m, 'infinity'::date AS n
            """;
        return AssertAlikeAsync([Query(sql)], [Parse(sql), Bind(resultFormats: [1]), DescribePortal(), Execute(), Sync]);
    }

    private Task AssertAlikeAsync(params string[] queries) => AssertAlikeAsync([.. queries.Select(sql => new[] { Query(sql) })]);

    private async Task AssertAlikeAsync(params Message[][] exchanges)
    {
        using var postgres = await RawClient.ConnectAsync(Postgres.Shared.Url("postgres"));
        foreach (var messages in exchanges)
        {
            var (expected, actual) = (await TranscriptAsync(postgres, messages), await TranscriptAsync(Client, messages));
            Assert.True(expected == actual, $"{string.Join(", ", messages.AsEnumerable())}\nExpected:\n{expected}\nActual:\n{actual}");
        }
    }

    /// <summary>A Query may be skipped, so the replies are read up to that of a last Close.</summary>
    private static async Task<string> TranscriptAsync(RawClient client, Message[] messages)
    {
        await client.SendAsync([.. messages, ClosePortal("end"), Sync]);
        var replies = new List<Message>();
        for (var closes = messages.Count(message => message.Type == 'C') + 1; closes > 0 || replies[^1].Type != 'Z'; closes -= replies[^1].Type == '3' ? 1 : 0)
            replies.Add(await client.ReadAsync());
        return string.Join('\n', replies);
    }
}
