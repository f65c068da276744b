using System.Runtime.InteropServices;
using Ocs.Cells;
using Ocs.Cells.Vectors;

namespace Ocs.Benchmarks.Kernel;

/// <summary>Times <see cref="RollUp"/> beside DuckDB on the same unsorted cells, and prints Markdown. Throws if their answers differ.</summary>
public static class KernelBenchmark
{
    public const int DefaultCells = 4_000_000;
    public const int DefaultRounds = 15;

    public static void Run(int cellCount, int rounds, TextWriter output)
    {
        var cells = SampleCube.Generate(cellCount);
        using (var duck = new DuckDbRival(cells))
        {
            output.WriteLine($"{cellCount:N0} cells, median of {rounds} rounds. {VectorPaths.Best}, {RuntimeInformation.FrameworkDescription}, DuckDB {duck.Version}.");
            Compare(cells, duck, threads: 1, rounds, output);
            Compare(cells, duck, threads: 2, rounds, output);
        }
        KernelCosts.Print(cells, rounds, output);
    }

    private static void Compare(CellSet cells, DuckDbRival duck, int threads, int rounds, TextWriter output)
    {
        output.WriteLine();
        output.WriteLine("| Threads | Group by | Filter | Groups | DuckDB, ms | Kernel, ms | Ratio |");
        output.WriteLine("|--:|---|---|--:|--:|--:|--:|");
        var logRatios = 0.0;
        foreach (var query in KernelQuery.All)
        {
            var plan = query.ToPlan();
            duck.Prepare(query, threads);
            var result = RollUp.Run(cells, plan, threads, long.MaxValue);
            CheckEqual(query, result, duck.ReadRows());
            // The check's garbage is not the kernel's. The first rounds then warm both up: the JIT, and each one's allocator.
            GC.Collect();
            Action[] rivals = [duck.Run, () => RollUp.Run(cells, plan, threads, long.MaxValue)];
            Timing.Medians(1 + rounds / 2, rivals);
            var times = Timing.Medians(rounds, rivals);
            logRatios += Math.Log(times[0] / times[1]);
            output.WriteLine($"| {threads} | {query.GroupBy} | {query.Where} | {result.Count:N0} | {times[0]:F2} | {times[1]:F2} | {times[0] / times[1]:F1} |");
        }
        output.WriteLine($"| {threads} | **Geometric mean** | | | | | **{Math.Exp(logRatios / KernelQuery.All.Length):F1}** |");
    }

    private static void CheckEqual(KernelQuery query, CellSet result, IEnumerable<long[]> rows)
    {
        var expected = rows.ToDictionary(row => Number(key => row[key]), row => ((Int128)row[^2], (Int128)row[^1]));
        var equal = expected.Count == result.Count;
        for (var cell = 0; equal && cell < result.Count; cell++)
        {
            equal = expected.Remove(Number(key => result.Attributes[key][cell]), out var totals)
                && totals == (result.Measures[0].IntegerAt(cell), result.Measures[1].IntegerAt(cell));
        }
        if (!equal)
            throw new InvalidOperationException($"The kernel and DuckDB disagree on {query.Sql}");

        long Number(Func<int, long> code) => query.Keys.Index().Aggregate(0L, (number, key) => number * key.Item.Cardinality + code(key.Index));
    }
}
