using Ocs.Benchmarks.Analysts;
using Ocs.Benchmarks.Cluster;
using Ocs.Benchmarks.Deltas;

namespace Ocs.Tests;

/// <summary>Tiny runs on the built command. Each benchmark throws at an error, or at an answer that differs from PostgreSQL's.</summary>
public sealed class BenchmarkTests : IDisposable
{
    private readonly StringWriter _output = new();

    private IEnumerable<string[]> Rows => _output.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(2).Select(line => line.Trim('|', ' ').Split(" | "));

    public void Dispose() => _output.Dispose();

    [Fact]
    public async Task Analysts_get_the_warehouses_answers_at_both_budgets()
    {
        await new AnalystBenchmark(ScaleFactor: "0.005", Queries: 150, BaselineEvery: 1).RunAsync([1], _output);
        Assert.Equal(["150", "150"], Rows.Select(row => row[^1]));
    }

    [Fact]
    public async Task Three_offices_get_the_warehouses_answers_alone_and_in_a_cluster()
    {
        await new OfficesBenchmark(ScaleFactor: "0.005", Queries: 100, CheckEvery: 1).RunAsync(["centralized"], _output);
        Assert.Equal(["isolated", "centralized"], Rows.Select(row => row[0]));
    }

    [Fact]
    public async Task Clients_of_other_nodes_see_no_error_when_the_coordinators_process_is_killed()
    {
        await new FailoverBenchmark(ScaleFactor: "0.005", Queries: 100).RunAsync(["semi-centralized"], _output);
        Assert.NotEqual("0", Assert.Single(Rows)[^1]);
    }

    [Fact]
    public async Task Three_processes_merge_a_load_into_their_views_and_give_the_warehouses_answers()
    {
        await new DeltaBenchmark(ScaleFactor: "0.005", Queries: 30, Checked: 30).RunAsync(["64MB"], _output);
        Assert.Equal([true, true], Rows.Select(row => row[^1] != "0"));
    }
}
