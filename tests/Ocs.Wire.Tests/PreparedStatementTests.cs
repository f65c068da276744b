using Ocs.Testing;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class PreparedStatementTests : WireTest
{
    [Fact]
    public async Task A_locked_table_holds_up_nothing_that_the_cache_answers()
    {
        var table = NewTable(1, 2);
        var copy = Postgres.Shared.CreateDatabase();
        Postgres.Shared.Execute(copy, $"CREATE TABLE {table} AS SELECT unnest(ARRAY[1, 2]) AS n");
        Cache.Url = Postgres.Shared.Url(copy);
        var (client, loader) = (await ConnectAsync(), await ConnectAsync(DirectUrl));
        await loader.QueryAsync($"BEGIN; LOCK {table} IN ACCESS EXCLUSIVE MODE");
        var sql = $"{Asks}SELECT sum(n) FROM {table}";

        Assert.Equal("3", (await client.QueryAsync(sql)).Scalar);
        Assert.Equal("3", (await client.ExecuteAsync(sql)).Scalar);
        Assert.Equal("CZ1tTZ", (await client.ExchangeAsync(Query("BEGIN"), Parse(sql, "s"), DescribeStatement("s"), Sync)).Types);
        Assert.Equal("3", (await client.ExchangeAsync(Bind("s"), Execute(), Sync)).Scalar);
        Assert.Equal("DEALLOCATE", (await client.ExecuteAsync("DEALLOCATE s")).Tag);
        Assert.Equal("26000", (await client.ExchangeAsync(Bind("s"), Sync)).SqlState);
    }

    [Theory]
    [InlineData(Hit)]
    [InlineData(Miss)]
    [InlineData(Unsure)]
    public async Task A_result_that_changes_type_gives_the_error_that_drivers_retry_on(string mark)
    {
        var table = NewTable(1);
        var client = await ConnectAsync();
        await client.ExchangeAsync(Parse($"{mark}SELECT n FROM {table}", "s"), DescribeStatement("s"), Sync);
        Administer($"ALTER TABLE {table} ALTER n TYPE text");

        await client.QueryAsync("BEGIN");
        var reply = await client.ExchangeAsync(Bind("s"), Execute(), Sync);
        Assert.Equal(("EZ", "0A000", "RevalidateCachedQuery", 'E'), (reply.Types, reply.SqlState, reply.Error.Field('R'), reply.Status));

        await client.QueryAsync("ROLLBACK");
        Assert.Equal("0A000", (await client.ExchangeAsync(Bind("s"), Execute(), Sync)).SqlState);
        Administer($"ALTER TABLE {table} ALTER n TYPE int USING n::int");
        Assert.Equal("1", (await client.ExchangeAsync(Bind("s"), Execute(), Sync)).Scalar);
    }

    [Fact]
    public async Task A_table_dropped_since_the_Parse_fails_the_Bind()
    {
        var table = NewTable(1);
        var client = await ConnectAsync();
        await client.ExchangeAsync(Parse($"{Hit}SELECT n FROM {table}", "s"), Sync);
        Administer($"DROP TABLE {table}");

        var reply = await client.ExchangeAsync(Bind("s"), Execute(), Sync);

        Assert.Equal(("EZ", "42P01"), (reply.Types, reply.SqlState));
        Assert.Equal("s", (await client.QueryAsync("SELECT name FROM pg_prepared_statements")).Scalar);
    }

    [Fact]
    public async Task A_statement_that_the_warehouse_parsed_can_be_answered_later()
    {
        var client = await ConnectAsync();
        Assert.Equal("1Z", (await client.ExchangeAsync(Parse(Unsure + "SELECT label FROM numbers WHERE n = $1", "s"), Sync)).Types);
        Assert.Equal("#4", (await client.ExchangeAsync(Bind("s", values: ["4"]), Execute(), Sync)).Scalar);
        Assert.Equal(1, Cache.Answered);
    }

    [Theory]
    [InlineData("DEALLOCATE s")]
    [InlineData("deallocate /* it */ prepare S; PREPARE s AS SELECT 'another'")]
    [InlineData("SELECT 1 / 0; DEALLOCATE s")]
    [InlineData("SELECT '; DEALLOCATE s'; PREPARE \"S\" AS SELECT 1; DEALLOCATE \"S\"")]
    [InlineData("DEALLOCATE ALL")]
    [InlineData("DISCARD ALL")]
    [InlineData("PREPARE s AS SELECT 1")]
    [InlineData("EXECUTE s")]
    [InlineData("EXPLAIN (COSTS OFF) EXECUTE s")]
    [InlineData("SELECT name, statement, parameter_types, from_sql FROM pg_prepared_statements")]
    public async Task SQL_sees_a_statement_that_was_parsed_locally(string sql)
    {
        await SameAsPostgresAsync(Parse(Hit + Five, "s"), Sync, Query(sql), Bind("s"), Execute(), Sync, Parse(Hit + Five, "s"));
        await SameAsPostgresAsync([Parse(Miss + Five, "s"), Sync, .. Run(sql), Sync, Bind("s"), Execute(), Sync, Parse(Five, "s")]);
    }

    [Fact]
    public async Task Names_are_told_apart_by_their_first_63_bytes()
    {
        var name = new string('n', 63);
        var reply = await SameAsPostgresAsync(Parse(Hit + Five, name + "a"), Bind(name + "b"), Execute(), Parse(Hit + Five, name + "c"));
        Assert.Equal(("SELECT 5", "42P05"), (reply.Tag, reply.SqlState));
    }

    [Fact]
    public async Task The_unnamed_statement_ends_with_the_next_query_or_Parse_wherever_either_is_answered()
    {
        foreach (var mark in new[] { Hit, "" })
        {
            foreach (var next in new[] { Query(Hit + Five), Query(Five), Parse(Hit + "SELECT missing"), CloseStatement() })
                Assert.Contains("E ERROR 26000", (await SameAsPostgresAsync(Parse(mark + Five), Sync, next, Sync, Bind())).ToString());
        }
    }

    [Fact]
    public async Task Oversized_messages_are_relayed_unread()
    {
        var server = StartServer(Defaults with { MaxStatementBytes = 2000 });
        var padding = new string(' ', 300_000);

        var reply = await SameAsPostgresAsync(server,
            Query(Hit + Five + padding), Parse(Hit + Five + padding, "long"), Bind("long"), Execute(),
            Parse(Hit + "SELECT length($1)", "short"), Sync, Bind("short", values: [padding]), Execute(), Sync,
            Parse("wrong"), Query(Five + padding));

        Assert.Equal(["SELECT 5", "SELECT 5", "SELECT 1"], reply.Tags);
        Assert.Equal(0, Cache.Answered);
        Assert.Equal([null, null], Cache.Notes.Take(2));
    }
}
