using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

/// <summary>Several statements in one Query.</summary>
public sealed class ScriptTests : WireTest
{
    private const string Cached = Asks + Five;
    private const string Insert = "INSERT INTO t VALUES (1)";

    [Theory]
    [InlineData(2, $"{Cached}; ; {Cached};")]
    [InlineData(1, $"SELECT 1; SELECT 'a;b' -- ;\n; {Cached}; {Miss}{Five}; SHOW port -- the end")]
    [InlineData(1, $"{Insert}; {Cached}; SELECT 1 / 0; {Cached}")]
    [InlineData(1, $"{Insert}; COMMIT; {Cached}; INSERT INTO t VALUES (2); ROLLBACK; INSERT INTO t VALUES (3)")]
    [InlineData(1, $"{Insert}; {Cached}; BEGIN; INSERT INTO t VALUES (2)")]
    [InlineData(1, $"BEGIN WORK READ ONLY; {Cached}; END TRANSACTION; {Insert}; BEGIN; BEGIN; ABORT")]
    [InlineData(1, $"{Insert}; {Cached}; SAVEPOINT s")]
    [InlineData(1, $"{Insert}; {Cached}; COMMIT AND CHAIN")]
    [InlineData(1, $"{Insert}; {Cached}; ROLLBACK TO s")]
    [InlineData(1, $"{Cached}; BEGIN ISOLATION LEVEL SERIALIZABLE")]
    [InlineData(1, $"{Cached}; VACUUM t")]
    [InlineData(1, $"{Cached}; COMMIT PREPARED 'x'")]
    [InlineData(1, $"SET LOCAL work_mem = '7MB'; {Cached}; LOCK t; SHOW work_mem")]
    [InlineData(1, $"SELECT 'é'; {Cached}; SELECT missing")]
    [InlineData(1, $"BEGIN; SELECT 1; {Cached}; SELECT 1 / 0; ROLLBACK")]
    [InlineData(0, $"BEGIN; {Insert}; COMMIT; {Cached}; SELEC 1")]
    [InlineData(0, $"{Cached}; BEGIN READ")]
    [InlineData(0, $"{Cached}; RETURN 1")]
    [InlineData(0, $"{Cached}; SELECT 'open")]
    [InlineData(0, $"{Cached}; COMMIT /* open")]
    [InlineData(0, $"{Cached}; SAVEPOINT select")]
    [InlineData(1, $"{Cached}; COPY (SELECT 1 FROM numbers) TO STDOUT")]
    [InlineData(0, $"{Cached}; COPY t FROM '/dev/null'")]
    [InlineData(1, $"SET application_name = a; {Cached}; SET application_name = b")]
    [InlineData(1, $"SET LOCAL TimeZone = 'Asia/Tokyo'; {Cached}")]
    [InlineData(1, $"CREATE TEMP TABLE u (n int UNIQUE INITIALLY DEFERRED); INSERT INTO u VALUES (1), (1); {Cached}")]
    [InlineData(1, $"DECLARE c CURSOR FOR {Cached}; FETCH 2 c; DECLARE d CURSOR FOR SELECT 1; FETCH d")]
    [InlineData(1, $"DECLARE c CURSOR WITH HOLD FOR {Cached}; {Insert}")]
    [InlineData(1, $"DECLARE c CURSOR WITH HOLD FOR {Cached}; SELECT 1 / 0")]
    [InlineData(1, $"{Insert}; DECLARE c NO SCROLL CURSOR WITH HOLD FOR {Cached}; FETCH PRIOR c")]
    [InlineData(1, $"PREPARE p (int) AS {Cached}; EXECUTE p (1); DEALLOCATE p; EXECUTE p (1)")]
    public async Task Statements_share_a_transaction_as_in_PostgreSQL(int hits, string sql)
    {
        string[] after = ["SAVEPOINT z", "FETCH c", "ROLLBACK TO z", "SELECT n FROM t", "ROLLBACK", "FETCH c", "SELECT n FROM t"];
        await SameAsync(hits, [sql, .. after]);
        await SameAsync(null, ["BEGIN", sql, .. after]);
        await SameAsync(null, ["BEGIN", "SELECT 1 / 0", sql, .. after]);
        await SameAsync(null, ["BEGIN; SAVEPOINT s; SELECT 1 / 0", "ROLLBACK TO s; " + sql, .. after]);

        // A table's OID would differ between the two sessions.
        Task SameAsync(int? hits, string[] texts) => ExactlyAsPostgresAsync(hits,
            Queries(["CREATE TEMP TABLE t (n int)", .. texts.Select(text => text.Replace("SELECT n FROM t", "SELECT n + 0 FROM t"))]));
    }

    [Fact]
    public Task What_psqlODBC_sends_is_answered() => ExactlyAsPostgresAsync(2, Queries(
        $"BEGIN;declare \"SQL_CUR1\" cursor with hold for {Cached};fetch 2 in \"SQL_CUR1\"",
        "SAVEPOINT _EXEC_SVP_1;fetch 2 in \"SQL_CUR1\"",
        $"RELEASE _EXEC_SVP_1;SAVEPOINT _EXEC_SVP_1;declare \"SQL_CUR2\" scroll cursor with hold for {Cached};fetch 2048 in \"SQL_CUR2\"",
        "SAVEPOINT _per_query_svp_;move backward all in \"SQL_CUR2\";RELEASE _per_query_svp_",
        "close \"SQL_CUR2\";commit", "fetch 2 in \"SQL_CUR1\"", "close \"SQL_CUR1\""));

    [Theory]
    [InlineData("SELECT 1")]
    [InlineData("SELECT 1 / 0")]
    [InlineData("SELEC")]
    public Task A_script_joins_the_batch_that_it_interrupts(string last) => ExactlyAsPostgresAsync(null,
        [Query("CREATE TEMP TABLE t (n int)"), .. Run(Insert), Query($"{Cached}; {last}"), Query("SELECT count(*) FROM t")]);

    [Fact]
    public async Task The_cache_asks_inside_the_client_s_implicit_transaction()
    {
        var times = new List<string>();
        Cache.BeforeAnswer = async (link, _) => times.Add((await link.AskAsync("SELECT now()"))[0]);
        var client = await ConnectAsync();

        var script = (await client.QueryAsync($"{Hit}{Five}; {Hit}{Five}; SELECT now()")).Scalar;
        var batch = (await client.ExchangeAsync([.. Run(Hit + Five), .. Run(Hit + Five), Parse("SELECT now()"), Bind(), DescribePortal(), Execute(), Sync])).Scalar;

        Assert.Equal([script, script, batch, batch], times);
    }

    [Fact]
    public async Task Cancelling_stops_a_script_and_undoes_it()
    {
        var (table, called, client) = (NewTable(), new TaskCompletionSource(), await ConnectAsync());
        Cache.BeforeAnswer = (_, cancel) => called.TrySetResult() ? Task.Delay(Timeout.Infinite, cancel) : Task.CompletedTask;
        var running = client.QueryAsync($"INSERT INTO {table} VALUES (1); {Cached}; SELECT 1");
        await called.Task;

        await client.CancelAsync();

        Assert.Equal(("57014", 'I'), ((await running).SqlState, (await running).Status));
        Assert.Equal("0", (await client.QueryAsync($"{Cached}; SELECT count(*) FROM {table}")).Scalar);
    }

    [Fact]
    public async Task A_script_of_very_many_steps_is_relayed_whole()
    {
        await ExactlyAsPostgresAsync(0, Query(string.Concat(Enumerable.Repeat($"{Cached};", 101))));
        await ExactlyAsPostgresAsync(1, Query(string.Concat(Enumerable.Repeat("SELECT 1;", 1000)) + Cached));
    }
}
