using Ocs.Testing.Protocol;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class RelayTests : WireTest
{
    private static readonly Message Table = Query("CREATE TEMP TABLE t (n int)");
    private static readonly Message Count = Query("SELECT count(*) FROM t");

    [Fact]
    public async Task Copy_in_works_by_both_protocols_with_Sync_ignored()
    {
        var reply = await SameAsPostgresAsync(
        [
            Table, Query("COPY t FROM STDIN; COPY t FROM STDIN"), CopyData("1\n"), CopyDone, Sync, CopyData("2"), CopyData("\n"), CopyDone,
            .. Run("COPY t FROM STDIN"), Sync, CopyData("3\n"), Flush, Sync, CopyDone, .. Run(Hit + Five), Sync,
            .. Run("COPY t FROM STDIN"), Sync, CopyData("4\n"), CopyFail("changed my mind"), .. Run(Hit + Five), Sync, Count,
        ]);
        Assert.Equal("3", reply.TextRows.Single()[0]);
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task An_error_in_mid_copy_leaves_the_session_in_step()
    {
        var rest = Enumerable.Repeat(CopyData(string.Concat(Enumerable.Repeat("1\n", 20_000))), 10).ToArray();
        var reply = await SameAsPostgresAsync(
        [
            Table, Query("COPY t FROM STDIN"), CopyData("wrong\n"), .. rest, CopyDone, Query(Hit + Five),
            .. Run("COPY t FROM STDIN"), Sync, CopyData("wrong\n"), .. rest, CopyDone, Sync, Query(Hit + Five),
            .. Run("COPY missing FROM STDIN"), Sync, CopyData("1\n"), CopyDone, Sync, Count,
        ]);
        Assert.Equal(["22P02", "22P02", "42P01"], reply.Messages.Where(message => message.Type == 'E').Select(error => error.Field('C')));
        Assert.Equal(2, Cache.Answered);
    }

    [Fact]
    public async Task A_client_hears_of_a_copy_error_before_it_ends_the_copy()
    {
        var client = await ConnectAsync();
        await client.SendAsync([Table, .. Run("COPY t FROM STDIN"), Sync, CopyData("wrong\n")]);
        Assert.Equal("CZ12GE", (await client.ReadUntilAsync('E')).Types);
        Assert.Equal("ZTDDDDDCZ", (await client.ExchangeAsync(Sync, Query(Hit + Five))).Types);
    }

    [Fact]
    public Task Large_rows_errors_and_notices_pass_unchanged() => SameAsPostgresAsync(
        Query("SELECT repeat('x', n * n * n * n) FROM generate_series(0, 25) n"),
        Query("DO $$ BEGIN RAISE NOTICE '%', repeat('n', 200000); RAISE '%', repeat('e', 200000); END $$"),
        Query("COPY (SELECT generate_series(1, 5000)) TO STDOUT"), Query(Hit + Five));

    [Fact]
    public async Task A_deep_pipeline_does_not_deadlock()
    {
        var value = new string('v', 2000);
        var client = await ConnectAsync();
        var steps = Enumerable.Range(0, 10_000).SelectMany(i => new[] { i % 5000 == 4999 ? Bind("hit") : Bind("echo", values: [value]), Execute() });

        var reply = await client.ExchangeAsync([Parse("SELECT $1::text", "echo"), Parse(Hit + Five, "hit"), .. steps, Sync]);

        Assert.Equal((10_000, 2), (reply.Tags.Count, Cache.Answered));
    }

    [Fact]
    public async Task A_client_that_does_not_read_holds_up_the_warehouse()
    {
        var client = await ConnectAsync();
        await client.SendAsync(Query("SELECT repeat('x', 10000), generate_series(1, 100000000)"));
        await BackendAsync(client, "wait_event = 'ClientWrite'");

        var cancelling = client.CancelAsync();
        var reply = await client.ReadUntilAsync('Z');

        await cancelling;
        Assert.Equal("57014", reply.SqlState);
    }

    [Fact]
    public async Task Notifications_and_FATAL_reach_an_idle_client()
    {
        var (client, channel) = (await ConnectAsync(), NewName("channel"));
        await client.QueryAsync("LISTEN " + channel);

        Administer($"NOTIFY {channel}, 'news'");
        Assert.Contains("news", (await client.ReadAsync()).ToString());

        Administer($"SELECT pg_terminate_backend({client.ProcessId})");
        Assert.Equal("E FATAL 57P01", (await client.ReadToEndAsync()).ToString());
    }

    [Fact]
    public async Task A_query_commits_the_batch_that_it_interrupts()
    {
        var table = NewTable();
        var client = await ConnectAsync();
        Assert.Equal("12CTDDDDDCZ", (await client.ExchangeAsync([.. Run($"INSERT INTO {table} VALUES (1)"), Query(Hit + Five)])).Types);
        Assert.Equal("1", (await (await ConnectAsync(DirectUrl)).QueryAsync($"SELECT count(*) FROM {table}")).Scalar);
    }

    [Fact]
    public async Task Messages_may_arrive_a_byte_at_a_time()
    {
        Message[] script = [.. Run(Miss + Five), .. Run(Hit + Five), Sync];
        var client = await ConnectAsync();
        foreach (var b in script.SelectMany(message => message.ToBytes()))
            await client.SendBytesAsync([b]);
        Assert.Equal((await SameAsPostgresAsync(script[..^1])).ToString(), (await client.ReadUntilAsync('Z')).ToString());
    }

    [Fact]
    public async Task Replies_owed_are_delivered_after_Terminate()
    {
        var client = await ConnectAsync();
        await client.SendAsync(Query(Hit + Five), Query("SELECT 1"), Terminate);
        Assert.Equal(["SELECT 5", "SELECT 1"], (await client.ReadToEndAsync()).Tags);
    }

    [Theory]
    [InlineData("3f00000004")]
    [InlineData("5100000003")]
    [InlineData("51ffffffff")]
    [InlineData("517fffffff")]
    [InlineData("4500010000")]
    [InlineData("6600010000")]
    public async Task A_wrong_type_or_length_ends_its_own_connection_only(string hex)
    {
        var (client, other) = (await ConnectAsync(), await ConnectAsync());

        await client.SendBytesAsync([.. Query("SELECT 1").ToBytes(), .. Convert.FromHexString(hex)]);

        var reply = await client.ReadToEndAsync();
        Assert.Equal(("TDCZE", "08P01"), (reply.Types, reply.SqlState));
        Assert.Equal("SELECT 5", (await other.QueryAsync(Hit + Five)).Tag);
    }
}
