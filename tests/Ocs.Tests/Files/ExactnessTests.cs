using Ocs.Testing.Protocol;
using Ocs.Tests.Support;
using Xunit.Abstractions;

namespace Ocs.Tests.Files;

/// <summary>Cached answers against DuckDB's own. Set OCS_TEST_SEEDS to a number to try that many other stars.</summary>
public sealed class ExactnessTests(ITestOutputHelper output) : FilesNodeTest
{
    public static TheoryData<int> Seeds => Variables.Number("OCS_TEST_SEEDS", 0) is > 0 and var count ? [.. Enumerable.Range(100, count)] : [1, 2];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Random_queries_are_exact_before_and_after_a_delta_and_most_hit(int seed)
    {
        var random = new RandomDuckSql(seed);
        Export("facts/1.parquet", random.Facts(3000));
        Export("shops.parquet", RandomDuckSql.Shops);
        await StartAsync("disk=0");
        var queries = Enumerable.Range(0, 60).Select(_ => random.Query()).ToList();
        var (faults, hits) = (new List<string>(), 0);
        foreach (var round in new[] { 2, 3 })
        {
            foreach (var sql in queries)
            {
                if (await DifferenceAsync(sql) is { } difference)
                    faults.Add($"{sql}\n  {difference}");
                if (await LastAsync("source") == "node0")
                    hits++;
                else
                    output.WriteLine($"relayed, {await LastAsync("reason")}: {sql}");
            }
            Export($"facts/{round}.parquet", random.Facts(40));
            await UntilHitAsync("SELECT count(*) FROM facts");
            await Client.RunAsync("SET ocs.max_staleness = 0");
        }
        Assert.True(faults.Count == 0, string.Join('\n', faults));
        Assert.InRange(hits, queries.Count, 2 * queries.Count);
    }

    [Fact]
    public async Task Parameters_and_binary_results_hit_too()
    {
        Export("facts.parquet", new RandomDuckSql(1).Facts(3000));
        await StartAsync();
        const string sql = "SELECT tag, sum(cost) AS total, avg(qty) AS mean, max(day) AS latest FROM facts WHERE shop < $1 AND day >= $2 AND tag <> $3 GROUP BY 1";
        await Client.RunAsync("OCS WARM SELECT tag, shop, day, sum(cost), avg(qty) FROM facts GROUP BY 1, 2, 3");
        foreach (var isBinary in new[] { false, true })
        {
            string[] values = ["7", "2024-01-15", "it's"];
            var expected = await Direct.ExecuteAsync(sql, values, isBinary);
            Assert.Equal(4, expected.Rows.Count);
            Assert.Null(Answers.Difference(sql, expected, await Client.ExecuteAsync(sql, values, isBinary)));
            Assert.Equal("node0", await LastAsync("source"));
        }
    }

    [Fact]
    public async Task A_smallint_parameter_has_one_type_whoever_answers()
    {
        Write("t.csv", "n\n1\n2\n");
        await StartAsync();
        await Client.RunAsync("OCS WARM SELECT n, count(*) FROM t GROUP BY 1");
        foreach (var sql in new[] { "SELECT $1 AS given, count(*) FROM t", "SELECT count(*) FROM t WHERE n >= $1" })
        {
            Message[] messages = [Message.Parse(sql, "", 21), Message.Bind(values: ["2"]), Message.DescribePortal(), Message.Execute(), Message.Sync];
            Assert.Null(Answers.Difference(sql, await Direct.ExchangeAsync(messages), await Client.ExchangeAsync(messages)));
        }
        Assert.Equal("node0", await LastAsync("source"));
    }

    [Fact]
    public async Task An_untyped_parameter_is_not_rounded_and_DuckDB_s_own_quirks_are_relayed()
    {
        Write("t.csv", "n,amount,day,version\n1,12.00,2024-01-01,v1.5\n2,3.50,,e\n");
        await StartAsync();
        await Client.RunAsync("OCS WARM SELECT n, amount, day, version, count(*) FROM t GROUP BY 1, 2, 3, 4");
        foreach (var (test, value, count) in new[] { ("amount > $1", "11.995", "1"), ("n > $1", "0.6", "2"), ("n = ANY($1)", "{1.4,2}", "1"), ("version = $1", "v1.5", "1") })
            Assert.Equal(count, (await Client.ExecuteAsync($"SELECT count(*) FROM t WHERE {test}", [value])).Scalar);
        foreach (var test in new[] { "date_trunc('month', day) <> '2024-01-15'", "NOT date_trunc('month', day) = '2024-01-15'", "date_trunc('hour', day) = '2024-01-01'" })
            Assert.Null(await DifferenceAsync($"SELECT count(*) FROM t WHERE {test}"));
    }

    /// <summary>A relayed value passes through PostgreSQL's binary format, so DuckDB's own text is the check on it.</summary>
    [Fact]
    public async Task Values_reach_a_client_as_DuckDB_prints_them()
    {
        Write("t.csv", "n\n1\n");
        await StartAsync();
        string[] values =
        [
            "0.000::DECIMAL(4, 3)", "-0.001", "10000.5", "99999999.9", "1000000.00000", "-12345678901234567890.123456789012345678", "-170141183460469231731687303715884105727::HUGEINT",
            "18446744073709551615::UBIGINT", "200::UTINYINT", "-32768::INTEGER", "1.5::FLOAT", "0.1::DOUBLE", "'a string too long to be inlined: é'", "''", "DATE '1969-12-31'",
            "DATE '-infinity'", "TIMESTAMP 'infinity'", "TIMESTAMP '1999-12-31 23:59:59.000001'", "TIMESTAMPTZ '2024-06-01 12:00:00+02'", "TIMESTAMP_MS '2024-06-01 12:00:00.5'",
            "TIME '23:59:01'", "INTERVAL '3 days 04:05:06'", "UUID 'f0000000-0000-4000-8000-0000000000ab'", "{'a': 1}", "NULL::DECIMAL(9, 2)",
        ];
        foreach (var value in values)
        {
            var row = (await Client.RunAsync($"SELECT x, x::VARCHAR FROM (SELECT {value} AS x)")).TextRows.Single();
            Assert.Equal(row[1], row[0]);
        }
    }
}
