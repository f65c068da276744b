using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class SqlPrepareTests : WireTest
{
    private const string Plain = $"PREPARE p AS {Hit}{Five}";
    private const string Typed = $"PREPARE p (int, double precision, date[]) AS {Hit}SELECT n, $2, $3, $4 || label FROM numbers WHERE n <= $1 ORDER BY n";

    [Theory]
    [InlineData(2, Plain, "EXECUTE p", "execute P;", "DEALLOCATE p", "EXECUTE p")]
    [InlineData(1, "BEGIN", Plain, "ROLLBACK", "EXECUTE p", "DISCARD ALL", "EXECUTE p")]
    [InlineData(1, Plain, Plain, "PREPARE p AS SELECT 1", "EXECUTE p")]
    [InlineData(0, "PREPARE p AS SELECT 1", Plain, "EXECUTE p")]
    [InlineData(0, Plain, "BEGIN", "SELECT 1 / 0", "EXECUTE p", "PREPARE q AS " + Hit + Five)]
    [InlineData(0, $"PREPARE p AS {Miss}{Five}", "EXECUTE p", "EXECUTE p")]
    [InlineData(0, $"PREPARE p AS {Hit}SELECT missing", "EXECUTE p")]
    [InlineData(0, "BEGIN", $"PREPARE p (unknown) AS {Hit}SELECT $1 + 1", "EXECUTE p (1)")]
    [InlineData(1, Typed, "SELECT name, statement, parameter_types, from_sql FROM pg_prepared_statements", "EXECUTE p (1, 1, NULL, 'a')")]
    [InlineData(2, Typed, "EXECUTE p (2.5, 1 / 3.0, ARRAY[DATE '2024-02-29', NULL], 'it''s')", "EXECUTE p ((1 + 1), -1e300, '{}', CAST(7 AS varchar(3)))")]
    [InlineData(0, Typed, "EXECUTE p", "EXECUTE p (1)", "EXECUTE p ('x', 1, NULL, '')", "EXECUTE p (true, 1, NULL, '')")]
    [InlineData(0, "CREATE TEMP SEQUENCE s", Typed, "EXECUTE p (nextval('s'), 1, NULL, '')", "SELECT currval('s')")]
    [InlineData(1, Plain, "CREATE TEMP TABLE t AS EXECUTE p", "EXECUTE p")]
    public async Task A_statement_that_SQL_prepared_behaves_as_in_PostgreSQL(int hits, params string[] texts)
    {
        await ExactlyAsPostgresAsync(hits, Queries(texts));
        await ExactlyAsPostgresAsync(hits, Batches(texts));
    }

    [Fact]
    public Task Either_protocol_runs_what_the_other_prepared() => ExactlyAsPostgresAsync(3,
        Query(Plain), DescribeStatement("p"), Bind("p"), Execute(), Parse($"{Hit}SELECT label FROM numbers WHERE n = $1", "s"), Sync, Query("EXECUTE s (3)"),
        Parse("EXECUTE p"), Bind(resultFormats: [1, 0]), DescribePortal(), Execute("", 2), Execute(), CloseStatement("p"), Sync, Query("EXECUTE p"));

    [Fact]
    public Task The_warehouse_judges_the_types() => ExactlyAsPostgresAsync(0, Queries($"PREPARE p (nothing) AS {Hit}{Five}", "EXECUTE p"));

    [Fact]
    public Task A_PREPARE_is_parsed_as_any_statement_is() =>
        ExactlyAsPostgresAsync(0, Parse($"PREPARE p (int,) AS {Hit}{Five}"), Sync, Parse(Plain, "p"), Bind("p"), Execute());

    [Fact]
    public async Task A_bad_argument_fails_the_transaction()
    {
        var reply = await SameAsPostgresAsync(Queries(Typed, "BEGIN", "EXECUTE p ('x', 1, NULL, '')", "ROLLBACK", "EXECUTE p (1, 1, NULL, '')"));
        Assert.Equal(("22P02", 1), (reply.SqlState, Cache.Answered));
    }

    [Fact]
    public async Task A_result_that_changes_type_is_refused()
    {
        var (table, client) = (NewTable(1), await ConnectAsync());
        await client.QueryAsync($"PREPARE p AS {Hit}SELECT n FROM {table}");
        Administer($"ALTER TABLE {table} ALTER n TYPE text");
        Assert.Equal("0A000", (await client.QueryAsync("EXECUTE p")).SqlState);
    }
}
