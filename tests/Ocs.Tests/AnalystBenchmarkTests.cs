using Ocs.Benchmarks.Analysts;

namespace Ocs.Tests;

public class AnalystBenchmarkTests
{
    // The benchmark throws if any answer differs from PostgreSQL's.
    [Fact]
    public async Task Analysts_get_the_warehouses_answers_at_both_budgets()
    {
        using var output = new StringWriter();
        await new AnalystBenchmark(ScaleFactor: "0.005", Queries: 150, BaselineEvery: 1).RunAsync([1], output);
        Assert.Equal(2, output.ToString().Split('\n').Count(line => line.EndsWith("| 150 |", StringComparison.Ordinal)));
    }
}
