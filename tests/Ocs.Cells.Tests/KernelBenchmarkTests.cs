using Ocs.Benchmarks.Kernel;

namespace Ocs.Cells.Tests;

public class KernelBenchmarkTests
{
    [Fact]
    public void The_benchmark_agrees_with_DuckDB_on_a_tiny_input()
    {
        using var output = new StringWriter();
        KernelBenchmark.Run(cellCount: 5000, rounds: 1, output);
        Assert.Equal(2, output.ToString().Split('\n').Count(line => line.Contains("Geometric mean", StringComparison.Ordinal)));
    }
}
