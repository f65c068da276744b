using Ocs.Testing.Protocol;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class PortalTests : WireTest
{
    [Theory]
    [InlineData(2, "12DDsDDsDCCZ")]
    [InlineData(5, "12DDDDDsCCCZ")]
    [InlineData(6, "12DDDDDCCCCZ")]
    public async Task Row_limits_suspend_and_count_as_in_PostgreSQL(int limit, string replies)
    {
        var reply = await SameAsPostgresAsync([Parse(Hit + Five), Bind(), .. Enumerable.Repeat(Execute("", limit), 4)]);
        Assert.Equal(replies, reply.Types);
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task Flush_delivers_a_suspended_portal_without_a_Sync()
    {
        var client = await ConnectAsync();
        foreach (var mark in new[] { Hit, Miss, "" })
        {
            await client.SendAsync(Parse(mark + Five), Bind(), DescribePortal(), Execute("", 3), Flush);
            Assert.Equal("12TDDDs", (await client.ReadUntilAsync('s')).Types);
            await client.SendAsync(Execute("", 3), Flush);
            Assert.Equal("SELECT 2", (await client.ReadUntilAsync('C')).Tag);
            Assert.Equal("Z", (await client.ExchangeAsync(Sync)).Types);
        }
    }

    [Theory]
    [InlineData("SELECT 1", null)]
    [InlineData("COMMIT; BEGIN", "34000")]
    [InlineData("ROLLBACK AND CHAIN", "34000")]
    [InlineData("ROLLBACK TO SAVEPOINT before", "34000")]
    [InlineData("SAVEPOINT before; ROLLBACK TO before", null)]
    [InlineData("RELEASE before; SAVEPOINT \"After\"; ROLLBACK WORK TO \"After\"", null)]
    [InlineData("CLOSE p", "34000")]
    [InlineData("SELECT 1 / 0", "25P02")]
    public async Task A_named_portal_lives_as_long_as_in_PostgreSQL(string between, string? error)
    {
        var reply = await SameAsPostgresAsync(
            Query("BEGIN; SAVEPOINT before"), Parse(Hit + Five), Bind(portal: "p"), Execute("p", 2), Sync, Query(between), Execute("p"));
        Assert.Equal(error, reply.Messages[^2].Type == 'E' ? reply.Messages[^2].Field('C') : null);
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task A_query_ends_the_unnamed_portal_wherever_either_is_answered()
    {
        foreach (var (first, second) in new[] { (Hit, Hit), (Hit, ""), ("", Hit) })
        {
            var reply = await SameAsPostgresAsync(Query("BEGIN"), Parse(first + Five), Bind(), Sync, Query(second + Five), Execute());
            Assert.Equal("34000", reply.SqlState);
        }
    }

    [Fact]
    public async Task Parameters_and_results_may_mix_text_binary_and_null()
    {
        var reply = await SameAsPostgresAsync(
            Parse(Hit + "SELECT $1::int + n, $2::text, $3::int FROM numbers WHERE n = 1", "", 23),
            Of('B', "", "", (short)3, (short)1, (short)0, (short)0, (short)3, Sized(Encode(41)), Sized("é"u8.ToArray()), Sized(null),
                (short)3, (short)1, (short)0, (short)1),
            DescribePortal(), Execute());
        Assert.Equal([Encode(42), "é"u8.ToArray(), null], reply.Rows.Single());
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task The_warehouse_refuses_a_Bind_that_does_not_fit()
    {
        Message[] binds =
        [
            Bind("s"), Bind("s", values: ["1", "2"]), Bind("s", values: ["1"], resultFormats: [0, 0]), Bind("s", values: ["1"], resultFormats: [7]),
            Of('B', "", "s", (short)2, (short)0, (short)0, (short)1, Sized("1"u8.ToArray()), (short)0),
        ];
        foreach (var bind in binds)
            Assert.NotNull((await SameAsPostgresAsync(Parse(Hit + "SELECT n FROM numbers WHERE n = $1", "s"), Sync, bind, Execute())).Error);
        Assert.Equal(0, Cache.Answered);
    }

    [Fact]
    public async Task A_large_answer_arrives_whole()
    {
        var reply = await SameAsPostgresAsync(Query(Hit + "SELECT n, repeat('x', CASE n WHEN 9 THEN 200000 ELSE 9 END) FROM generate_series(1, 9000) n"));
        Assert.Equal("SELECT 9000", reply.Tag);
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task A_local_batch_does_not_touch_the_warehouse()
    {
        var (client, watcher) = (await ConnectAsync(), await ConnectAsync(DirectUrl));
        var lastHeard = $"SELECT state_change FROM pg_stat_activity WHERE pid = {client.ProcessId}";
        await client.QueryAsync("BEGIN");
        var before = (await watcher.QueryAsync(lastHeard)).Scalar;

        var reply = await client.ExchangeAsync(Query(Hit + Five), Parse(Hit + Five, "s"), DescribeStatement("s"), Bind("s", "p"), Execute("p"), Flush,
            ClosePortal("p"), CloseStatement("s"), Sync);

        Assert.Equal(("TDDDDDCZ1tT2DDDDDC33Z", 'T'), (reply.Types, reply.Status));
        Assert.Equal(before, (await watcher.QueryAsync(lastHeard)).Scalar);
    }
}
