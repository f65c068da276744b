using Ocs.Testing.Protocol;
using Ocs.Wire.Tests.Support;
using static Ocs.Testing.Protocol.Message;
using static Ocs.Wire.Tests.Support.ScriptedCache;

namespace Ocs.Wire.Tests;

public sealed class CursorTests : WireTest
{
    private const string Declare = $"DECLARE c CURSOR FOR {Hit}{Five}";
    private const string Hold = $"DECLARE c CURSOR WITH HOLD FOR {Hit}{Five}";

    private static readonly string[] Directions =
    [
        "", "NEXT", "PRIOR", "FIRST", "LAST", "ALL", "FORWARD", "BACKWARD", "FORWARD ALL", "BACKWARD ALL",
        .. from way in new[] { "", "FORWARD", "BACKWARD", "ABSOLUTE", "RELATIVE" }
           from count in new[] { "-6", "-2", "- 1", "0", "+1", "2", "5", "6" }
           select $"{way} {count}",
    ];

    [Theory]
    [InlineData("SCROLL", "")]
    [InlineData("SCROLL", "WITH HOLD")]
    [InlineData("NO SCROLL", "")]
    public async Task A_cursor_moves_in_every_direction_from_every_place_as_in_PostgreSQL(string scroll, string hold)
    {
        var script = new List<Message>();
        foreach (var (rows, place) in new[] { (0, 0), (0, 1), (5, 0), (5, 1), (5, 3), (5, 5), (5, 6) })
        {
            foreach (var step in Directions.SelectMany(direction => new[] { $"FETCH {direction} FROM c", $"MOVE {direction} IN c" }))
            {
                script.AddRange(Queries(
                    "BEGIN", $"DECLARE c {scroll} CURSOR {hold} FOR {Hit}SELECT n FROM numbers WHERE n <= {rows} ORDER BY n",
                    $"MOVE {place} IN c", step, "FETCH c", "ROLLBACK"));
            }
        }
        await ExactlyAsPostgresAsync(script.Count / 6, [.. script]);
    }

    [Theory]
    [InlineData(0, Declare, "FETCH c")]
    [InlineData(1, "BEGIN", Declare, "FETCH 2 c;", "COMMIT", "FETCH c")]
    [InlineData(1, "BEGIN", Declare, "COMMIT AND CHAIN", "FETCH c")]
    [InlineData(1, "BEGIN", Declare, "CLOSE c", "CLOSE c")]
    [InlineData(2, "BEGIN", Declare, "CLOSE ALL", Declare, "FETCH c")]
    [InlineData(1, "BEGIN", Declare, Declare)]
    [InlineData(1, "BEGIN", Declare, "DECLARE c CURSOR FOR SELECT 1")]
    [InlineData(0, "DECLARE c CURSOR WITH HOLD FOR SELECT 1", Hold, "FETCH c")]
    [InlineData(1, "BEGIN", Declare, "SAVEPOINT s", "FETCH c", "SELECT 1 / 0", "FETCH c", "CLOSE c", "ROLLBACK TO s", "FETCH c")]
    [InlineData(1, "BEGIN", "SAVEPOINT s", Hold, "ROLLBACK TO s", "FETCH c")]
    [InlineData(1, "BEGIN", "SAVEPOINT s", Hold, "RELEASE s", "COMMIT", "FETCH c")]
    [InlineData(1, "BEGIN", $"DECLARE c NO SCROLL CURSOR FOR {Hit}{Five}", "SAVEPOINT s", "FETCH PRIOR c", "ROLLBACK TO s", "FETCH c", "ROLLBACK TO s", "CLOSE c")]
    [InlineData(1, Hold, "FETCH c", "BEGIN", "FETCH c", "ROLLBACK", "SELECT 1 / 0", "FETCH c", "DISCARD ALL", "FETCH c")]
    [InlineData(1, "BEGIN", Hold, "ROLLBACK", "FETCH c")]
    [InlineData(1, "BEGIN", Hold, "SELECT 1 / 0", "COMMIT", "FETCH c")]
    [InlineData(1, "CREATE TEMP TABLE t (n int UNIQUE INITIALLY DEFERRED)", "BEGIN", Hold, "INSERT INTO t VALUES (1), (1)", "COMMIT", "FETCH c")]
    [InlineData(1, Hold, "SELECT name FROM pg_cursors WHERE name <> ''", "SELECT name FROM pg_cursors WHERE name <> ''", "FETCH c", "CLOSE c", "TABLE pg_cursors LIMIT 0")]
    [InlineData(1, "BEGIN", $"declare \"é\"\"\" binary insensitive cursor without hold for {Hit}{Five};", "fetch 2 in \"é\"\"\"", "fetch \"É\"")]
    [InlineData(1, "BEGIN", $"DECLARE next CURSOR FOR {Hit}{Five}", "FETCH next", "FETCH next next", "MOVE FORWARD next", "FETCH next FROM next")]
    [InlineData(0, "BEGIN", $"DECLARE c CURSOR FOR {Miss}{Five}", "FETCH 2 c", "CLOSE c")]
    public async Task A_cursor_lives_and_fails_as_in_PostgreSQL(int hits, params string[] texts)
    {
        await ExactlyAsPostgresAsync(hits, Queries(texts));
        await ExactlyAsPostgresAsync(hits, Batches(texts));
    }

    [Theory]
    [InlineData("DECLARE select CURSOR WITH HOLD FOR")]
    [InlineData("DECLARE \"\" CURSOR WITH HOLD FOR")]
    [InlineData("DECLARE d SCROLL NO SCROLL CURSOR WITH HOLD FOR")]
    [InlineData("DECLARE d CURSOR WITH FOR")]
    [InlineData("DECLARE d\u0001CURSOR WITH HOLD FOR")]
    [InlineData("DECLARE a234567890123456789012345678901234567890123456789012345678901234 CURSOR WITH HOLD FOR")]
    public Task The_warehouse_judges_an_odd_declaration(string head) => ExactlyAsPostgresAsync(0, Query($"{head} {Hit}{Five}"));

    [Fact]
    public Task The_warehouse_judges_an_odd_fetch() =>
        ExactlyAsPostgresAsync(1, Queries(Hold, "FETCH 1 2 c", "FETCH 1.5 c", "FETCH 99999999999 c", "FETCH ABSOLUTE c c", "FETCH -ALL c", "FETCH c /*", "FETCH 2c", "FETCH c"));

    [Fact]
    public Task Each_fetch_has_its_own_formats_and_the_settings_of_its_moment() => ExactlyAsPostgresAsync(1,
    [
        Query("BEGIN"), Parse($"DECLARE c CURSOR FOR {Hit}SELECT n, n / 3.0::float8, date '2024-01-31' + n, ARRAY[label], NULL FROM numbers WHERE n > $1 ORDER BY n"),
        DescribeStatement(), Bind(values: ["4"]), Execute(), DescribePortal("c"), Parse("FETCH 2 c", "f"), DescribeStatement("f"),
        Bind("f", resultFormats: [1]), DescribePortal(), Execute(), Bind("f", resultFormats: [0, 1, 0, 1, 0]), Execute("", 1), Execute("", 1), Execute(), Sync,
        Query("SET DateStyle = German; SET extra_float_digits = -3"), Bind("f"), Execute(), Execute("c", 2), Sync, Query("FETCH 2 c"), Execute("c"),
        Sync, Query("CLOSE c; DECLARE c CURSOR FOR SELECT 1"), Bind("f"), Execute(),
    ]);

    [Fact]
    public Task SQL_moves_a_portal_that_was_bound() => ExactlyAsPostgresAsync(1,
        Query("BEGIN"), Parse(Hit + Five), Bind(portal: "p"), Execute("p", 1), Sync, Query("MOVE p"), Parse("FETCH p"), Bind(resultFormats: [1]), Execute(),
        Execute("p", 1), Sync, Query("FETCH PRIOR p"));

    [Fact]
    public async Task A_batch_decides_the_fate_of_its_cursors()
    {
        await ExactlyAsPostgresAsync(1, [.. Run("BEGIN"), .. Run(Declare), .. Run("FETCH c"), .. Run("COMMIT"), .. Run(Declare)]);
        await ExactlyAsPostgresAsync(1, [.. Run("BEGIN"), .. Run("ROLLBACK AND CHAIN"), .. Run(Declare), .. Run("FETCH c")]);
        await ExactlyAsPostgresAsync(1, [.. Run(Hold), .. Run("SELECT 1 / 0"), Sync, Query("FETCH c")]);
        await ExactlyAsPostgresAsync(1, [Parse(Hold), Bind(), Execute(), Execute(), Sync, Query("FETCH c")]);
    }

    [Fact]
    public async Task A_session_s_further_cursors_are_the_warehouse_s()
    {
        var declarations = Enumerable.Range(0, 300).Select(i => $"DECLARE c{i} CURSOR WITH HOLD FOR {Hit}{Five}");
        await ExactlyAsPostgresAsync(256, Queries([.. declarations, "FETCH c0", "FETCH c299"]));
    }
}
