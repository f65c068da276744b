using Ocs.Tests.Support;

namespace Ocs.Tests.CaseFiles;

public sealed class CaseRunnerTests
{
    private const string Table = """
        -- facts: t
        -- load
        CREATE TABLE t AS SELECT i % 3 AS k, i AS v FROM generate_series(1, 90) i;

        """;

    [Fact]
    public async Task A_hit_is_told_from_a_miss()
    {
        var verdicts = await VerdictsAsync("""
            -- warm
            SELECT k, sum(v) FROM t GROUP BY 1;
            -- cached: a roll-up
            -- params: [1]
            SELECT sum(v) FROM t WHERE k >= $1;
            -- cached: a measure that the view lacks
            SELECT max(v) FROM t;
            -- cached: detail rows
            SELECT v FROM t;
            """);

        Assert.Equal([Verdict.Right, Verdict.Missed, Verdict.Missed], verdicts);
    }

    /// <summary>A setting made through OCS alone stands in for a cache that errs.</summary>
    [Fact]
    public async Task Every_kind_of_difference_is_wrong()
    {
        var verdicts = await VerdictsAsync("""
            -- both
            SET test.n = 1; CREATE TEMP TABLE named AS SELECT 1 AS a; CREATE TEMP TABLE typed AS SELECT 1 AS a;
            -- write
            SET test.n = -1; ALTER TABLE named RENAME a TO b; ALTER TABLE typed ALTER a TYPE bigint;
            -- same: a value
            SELECT current_setting('test.n');
            -- same: NULL for the empty string
            SELECT CASE WHEN current_setting('test.n') = '1' THEN '' END;
            -- same: a missing row
            SELECT 1 WHERE current_setting('test.n') = '1';
            -- same: the order
            SELECT v FROM t ORDER BY v * current_setting('test.n')::int;
            -- same: an error
            SELECT 1 / (1 + current_setting('test.n')::int);
            -- same: a float, past rounding
            SELECT 1 + 1e-6::float8 * current_setting('test.n')::int;
            -- same: a name
            SELECT * FROM named;
            -- same: a type
            SELECT * FROM typed;
            """);

        Assert.Equal(Enumerable.Repeat(Verdict.Wrong, 8), verdicts);
    }

    [Fact]
    public async Task What_the_warehouse_leaves_open_may_differ()
    {
        var verdicts = await VerdictsAsync("""
            -- both
            SET test.n = 1;
            -- write
            SET test.n = -1;
            -- same: rounding
            SELECT 1 + 1e-13::float8 * current_setting('test.n')::int;
            -- same: an inner ORDER BY
            SELECT * FROM (SELECT v FROM t ORDER BY v * current_setting('test.n')::int) s;
            """);

        Assert.Equal([Verdict.Right, Verdict.Right], verdicts);
    }

    [Fact]
    public async Task A_step_that_fails_is_reported()
    {
        var verdicts = await VerdictsAsync("""
            -- load
            DROP TABLE nothing;
            -- warm
            SELECT v FROM t;
            -- cached: an error is no hit
            SELECT 1 / 0;
            """);

        Assert.Equal([Verdict.SetUpFailed, Verdict.NotWarmed, Verdict.SetUpFailed], verdicts);
    }

    private static async Task<IEnumerable<Verdict>> VerdictsAsync(string steps)
    {
        await using var node = await TestNode.StartAsync(sample: null);
        return (await CaseRunner.RunAsync(node, Table + steps)).Select(outcome => outcome.Verdict);
    }
}
