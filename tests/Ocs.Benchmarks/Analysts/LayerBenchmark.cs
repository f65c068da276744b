using System.Globalization;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks.Analysts;

/// <summary>Times statements of several levels on a warm node, beside PostgreSQL by itself.</summary>
/// <param name="Rounds">Each has a constant of its own, so that no stored result answers it.</param>
/// <param name="Checked">The last rounds, which PostgreSQL runs too. Those answers are compared with OCS's.</param>
public sealed record LayerBenchmark(string ScaleFactor = "1", int Rounds = 60, int Checked = 3)
{
    private const string Star = "lineorder JOIN dwdate ON lo_orderdate = d_datekey JOIN customer ON lo_custkey = c_custkey";

    /// <summary>{0} is the star with a filter.</summary>
    private static readonly (string Name, string Sql)[] Shapes =
    [
        ("One level", "SELECT c_nation, sum(lo_revenue) FROM {0} GROUP BY 1 ORDER BY 1"),
        ("Nested selects", "SELECT * FROM (SELECT c_nation, sum(lo_revenue) AS total FROM (SELECT * FROM {0}) a GROUP BY 1) b WHERE total IS NOT NULL ORDER BY 1"),
        ("Top five", "WITH base AS (SELECT * FROM {0}) SELECT d_year, c_city, sum(lo_revenue) FROM base JOIN (SELECT c_city FROM base GROUP BY 1 ORDER BY sum(lo_revenue) DESC, 1 LIMIT 5) top USING (c_city) GROUP BY 1, 2 ORDER BY 1, 2"),
        ("ROLLUP", "SELECT c_region, c_nation, d_year, sum(lo_revenue) FROM {0} GROUP BY ROLLUP (1, 2, 3) ORDER BY 1, 2, 3"),
        ("Windows", "SELECT d_yearmonthnum, sum(sum(lo_revenue)) OVER w, lag(sum(lo_revenue)) OVER w FROM {0} GROUP BY 1 WINDOW w AS (ORDER BY d_yearmonthnum) ORDER BY 1"),
        ("Scalar subquery", "SELECT c_region, stddev(lo_revenue) FROM {0} AND d_year < (SELECT max(d_year) FROM " + Star + ") GROUP BY 1 ORDER BY 1"),
        ("The clock", "SELECT c_region, sum(lo_revenue) FROM {0} AND d_year < extract(year FROM now()) GROUP BY 1 ORDER BY 1"),
    ];

    public async Task RunAsync(TextWriter output)
    {
        var (postgres, database) = Replay.StartWarehouse(ScaleFactor);
        using var server = postgres;
        using var node = await NodeProcess.StartAsync(postgres, database, "node");
        using var client = await RawClient.ConnectAsync(node.Url);
        using var direct = await RawClient.ConnectAsync(postgres.Url(database));
        await node.RunAsync($"OCS WARM SELECT d_yearmonthnum, c_city, c_nation, c_region, d_year, stddev(lo_revenue) FROM {Star} GROUP BY 1, 2, 3, 4, 5");
        await output.WriteLineAsync("| Shape | PostgreSQL | OCS | Ratio | OCS, repeated |");
        await output.WriteLineAsync("|---|---|---|---|---|");
        foreach (var (name, shape) in Shapes)
        {
            List<double> baseline = [], first = [], repeated = [];
            for (var round = 0; round < Rounds; round++)
            {
                var sql = string.Format(null, shape, $"{Star} WHERE d_yearmonthnum <> {199201 + round / 12 * 100 + round % 12}");
                var (ms, answer) = await Replay.TimeAsync(client, sql);
                first.Add(ms);
                repeated.Add((await Replay.TimeAsync(client, sql)).Ms);
                if (round < Rounds - Checked)
                    continue;
                var expected = await Replay.TimeAsync(direct, sql);
                Replay.RequireSame(expected.Answer, answer, sql);
                baseline.Add(expected.Ms);
            }

            await output.WriteLineAsync(string.Create(CultureInfo.InvariantCulture,
                $"| {name} | {Median(baseline):0} ms | {Median(first):0.00} ms | {Median(baseline) / Median(first):0} | {Median(repeated):0.00} ms |"));
        }
    }

    private static double Median(List<double> times) => times.Order().ElementAt(times.Count / 2);
}
