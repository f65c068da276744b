using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

/// <summary>What the cache is promised, and what becomes of its errors.</summary>
public sealed class CacheContractTests : WireTest
{
    [Fact]
    public async Task Everything_that_ran_on_the_warehouse_is_noted_before_the_next_answer()
    {
        string[] noted = null;
        Cache.BeforeAnswer = (_, _) => Task.FromResult(noted = [.. Cache.Notes]);
        var client = await ConnectAsync();

        await client.ExchangeAsync(
        [
            Query("SELECT 1"), Parse("SET ROLE postgres", "s"), Sync, Parse("SELECT 2", "s"), Sync,
            Bind("s"), Execute(), Sync, Of('F', 2026, (short)0, (short)0, (short)0), .. Run("SELECT 3"), .. Run(Hit + Five), Sync,
        ]);

        Assert.Equal(["SELECT 1", "SET ROLE postgres", null, null, "SELECT 3"], noted);
    }

    [Fact]
    public async Task The_cache_sees_the_database_and_reported_settings()
    {
        string[] seen = null;
        Cache.BeforeAnswer = (link, _) => Task.FromResult(seen = [link.Reported("client_encoding"), link.Reported("timezone"), link.Reported("none")]);
        await (await ConnectAsync()).ExchangeAsync(Query("SET TimeZone = 'Asia/Tokyo'"), Query(Hit + Five));
        Assert.Equal(new[] { "UTF8", "Asia/Tokyo", null }, seen);
        Assert.Equal([Database], Cache.Databases);
    }

    [Fact]
    public async Task Asking_sees_an_implicit_transaction_and_does_not_commit_it()
    {
        var table = NewTable();
        IReadOnlyList<string> row = null;
        Cache.BeforeAnswer = async (link, _) => row = await link.AskAsync($"SELECT count(*) FROM {table}");
        var client = await ConnectAsync();

        await client.ExchangeAsync([.. Run($"INSERT INTO {table} VALUES (1)"), .. Run(Hit + Five), .. Run("SELECT 1 / 0"), Sync]);

        Assert.Equal(["1"], row);
        Assert.Equal("0", (await client.QueryAsync($"SELECT count(*) FROM {table}")).Scalar);
    }

    [Fact]
    public async Task Asking_leaves_no_trace()
    {
        await SameAsPostgresAsync(
            Query("BEGIN"), Parse(Asks + Five, "s"), Parse(Five), Bind(), Execute("", 1),
            Bind("s", "p"), Execute(), Bind(), Execute(), ClosePortal("p"), Sync,
            Query("SELECT name FROM pg_prepared_statements UNION ALL SELECT name FROM pg_cursors"));
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task A_failed_question_outside_a_transaction_is_not_the_client_s_concern()
    {
        var rows = new List<IReadOnlyList<string>>();
        Cache.BeforeAnswer = async (link, _) => rows.AddRange(await link.AskAsync("SELECT 1 / 0"), await link.AskAsync("SELECT 'again'"));
        Assert.Null((await SameAsPostgresAsync(Query(Hit + Five))).Error);
        Assert.Equal([null, ["again"]], rows);
    }

    [Fact]
    public async Task A_failed_question_in_a_transaction_fails_the_statement_even_if_the_cache_hides_it()
    {
        Cache.BeforeAnswer = (link, _) => Record.ExceptionAsync(() => link.AskAsync("SELECT 1 / 0").AsTask());
        var client = await ConnectAsync();

        var inBlock = await client.ExchangeAsync(Query("BEGIN"), Query(Hit + Five));
        var inBatch = await client.ExchangeAsync([Query("ROLLBACK"), .. Run("SELECT"), .. Run(Hit + Five), Sync]);

        Assert.Equal(("CZEZ", "22012", 'E'), (inBlock.Types, inBlock.SqlState, inBlock.Status));
        Assert.Equal(("CZ12DC1EZ", "22012", 'I'), (inBatch.Types, inBatch.SqlState, inBatch.Status));
    }

    [Fact]
    public async Task A_command_acts_when_executed_and_never_reaches_the_warehouse()
    {
        var client = await ConnectAsync();
        Assert.Equal("1tn2nZ", (await client.ExchangeAsync(Parse("OCS CLEAR", "s"), DescribeStatement("s"), Bind("s"), DescribePortal(), Sync)).Types);
        Assert.Equal(0, Cache.Answered);

        var twice = await client.ExchangeAsync(Bind("s"), Execute("", 1), Execute(), Sync);
        Assert.Equal(("2CEZ", "OCS", "55000"), (twice.Types, twice.Tag, twice.SqlState));
        Assert.Equal("CZ", (await client.QueryAsync("OCS CLEAR")).Types);
        Assert.Equal("7", (await client.ExecuteAsync("OCS SELECT 7")).Scalar);
        Assert.Equal("08P01", (await client.ExchangeAsync(Bind("s", values: ["extra"]), Sync)).SqlState);
        Assert.Equal("42P05", (await client.ExchangeAsync(Parse("OCS CLEAR", "s"), Sync)).SqlState);
        Assert.Equal("0A000", (await client.QueryAsync("EXECUTE s")).SqlState);
        Assert.Empty(Cache.Notes);
    }

    [Fact]
    public async Task A_command_s_error_fails_the_transaction_around_it()
    {
        var table = NewTable();
        var insert = $"INSERT INTO {table} VALUES (1)";
        var client = await ConnectAsync();

        var batch = await client.ExchangeAsync([.. Run(insert), .. Run("OCS SELECT missing"), .. Run(insert), Sync]);
        Assert.Equal(("12CEZ", "42703", 'I'), (batch.Types, batch.SqlState, batch.Status));

        Assert.Equal('E', (await client.ExchangeAsync(Query("BEGIN; " + insert), Query("OCS SELECT missing"))).Status);
        Assert.Equal("25P02", (await client.QueryAsync("OCS CLEAR")).SqlState);
        Assert.Equal("ROLLBACK", (await client.QueryAsync("COMMIT")).Tag);
        Assert.Equal("0", (await client.QueryAsync($"SELECT count(*) FROM {table}")).Scalar);
    }

    [Fact]
    public async Task A_cache_that_throws_is_logged_and_its_statement_relayed()
    {
        Cache.BeforeAnswer = (_, _) => throw new IOException("broken");
        Assert.Null((await SameAsPostgresAsync([Query(Hit + Five), .. Run(Hit + Five)])).Error);
        Assert.Equal("XX000", (await (await ConnectAsync()).QueryAsync("OCS CLEAR")).SqlState);
        Assert.Equal(["broken", "broken", "broken"], LoggedErrors.Select(error => error.Message));
        LoggedErrors.Clear();
    }

    [Fact]
    public async Task A_cache_that_misses_a_note_answers_no_more()
    {
        Cache.OnNote = () => throw new IOException("broken");
        await SameAsPostgresAsync(Parse(Hit + Five, "s"), Sync, Query("SET ROLE postgres"), Bind("s"), Execute(), Sync, Query(Hit + Five));
        Assert.Equal(0, Cache.Answered);
        Assert.Single(LoggedErrors);
        LoggedErrors.Clear();
    }

    [Fact]
    public async Task Cancelling_stops_a_call_to_the_cache_and_fails_the_transaction()
    {
        var called = new TaskCompletionSource<CancellationToken>();
        Cache.BeforeAnswer = (_, cancel) => called.TrySetResult(cancel) ? Task.Delay(Timeout.Infinite, cancel) : Task.CompletedTask;
        var client = await ConnectAsync();
        var running = client.ExchangeAsync([Query("BEGIN"), .. Run(Hit + Five), Sync]);
        var token = await called.Task;

        await client.CancelAsync([.. client.CancelKey[..^1], (byte)~client.CancelKey[^1]]);
        Assert.False(token.IsCancellationRequested);
        await client.CancelAsync();

        Assert.Equal(("57014", 'E'), ((await running).SqlState, (await running).Status));
        Assert.Equal("SELECT 5", (await client.ExchangeAsync(Query("ROLLBACK"), Query(Hit + Five))).Tag);
        Assert.Equal(1, Cache.Answered);
    }

    [Fact]
    public async Task Cancelling_stops_a_question_that_the_cache_walked_away_from()
    {
        Cache.BeforeAnswer = (link, cancel) => link.AskAsync("SELECT pg_sleep(600)").AsTask().WaitAsync(cancel);
        var client = await ConnectAsync();
        var running = client.QueryAsync(Hit + Five);
        await BackendAsync(client, "wait_event = 'PgSleep'");

        await client.CancelAsync();

        Assert.Equal(("EZ", "57014"), ((await running).Types, (await running).SqlState));
        Assert.Equal("1", (await client.QueryAsync("SELECT 1")).Scalar);
    }

    [Fact]
    public async Task A_session_that_the_warehouse_ends_gets_no_answer_from_the_cache()
    {
        var client = await ConnectAsync();
        Cache.BeforeAnswer = (_, cancel) =>
        {
            Administer($"SELECT pg_terminate_backend({client.ProcessId})");
            return Record.ExceptionAsync(() => Task.Delay(Timeout.Infinite, cancel));
        };
        Assert.Equal("E FATAL 57P01", (await client.QueryAsync(Hit + Five)).ToString());
    }
}
