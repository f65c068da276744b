using System.Runtime.InteropServices;
using Ocs.Cells;
using Ocs.Cells.Vectors;

namespace Ocs.Benchmarks.Kernel;

/// <summary>
/// Times <see cref="RollUp"/> beside DuckDB on the same unsorted columns, and prints Markdown. Throws if their answers differ.
/// The last two columns handicap the kernel: it starts from the base attributes and maps them, while DuckDB keeps its ready-made parents.
/// </summary>
public static class KernelBenchmark
{
    public const int DefaultCells = 4_000_000;
    public const int DefaultRounds = 15;

    public static void Run(int cellCount, int rounds, TextWriter output)
    {
        var cells = SampleCube.Generate(cellCount);
        var flat = SampleCube.Flatten(cells);
        using (var duck = new DuckDbRival(flat))
        {
            output.Write($"{cellCount:N0} cells, median of {rounds} rounds. ");
            output.WriteLine($"{VectorPaths.Best}, {RuntimeInformation.FrameworkDescription}, DuckDB {duck.Version}.");
            Compare(flat, cells, duck, threads: 1, rounds, output);
            Compare(flat, cells, duck, threads: 2, rounds, output);
        }
        KernelCosts.Print(cells, rounds, output);
    }

    private static void Compare(CellSet flat, CellSet cells, DuckDbRival duck, int threads, int rounds, TextWriter output)
    {
        output.WriteLine();
        output.WriteLine("| Threads | Group by | Filter | Groups | DuckDB, ms | Kernel, ms | Ratio | Kernel with maps, ms | Ratio |");
        output.WriteLine("|--:|---|---|--:|--:|--:|--:|--:|--:|");
        List<(double Flat, double Mapped)> ratios = [];
        foreach (var query in KernelQuery.All)
        {
            var (flatPlan, plan) = (query.ToFlatPlan(), query.ToPlan());
            duck.Prepare(query, threads);
            var groups = CheckEqual(query, RollUp.Run(flat, flatPlan, threads, long.MaxValue), duck.ReadRows());
            CheckEqual(query, RollUp.Run(cells, plan, threads, long.MaxValue), duck.ReadRows());
            // The check's garbage is not the kernel's. The first rounds then warm both up: the JIT, and each one's allocator.
            GC.Collect();
            // DuckDB runs before each of the kernel's turns, so that neither finds its columns left in cache by the other.
            Action[] turns =
            [
                duck.Run, () => RollUp.Run(flat, flatPlan, threads, long.MaxValue),
                duck.Run, () => RollUp.Run(cells, plan, threads, long.MaxValue),
            ];
            Timing.Medians(1 + rounds / 3, turns);
            var times = Timing.Medians(rounds, turns);
            var rival = Math.Min(times[0], times[2]);
            ratios.Add((rival / times[1], rival / times[3]));
            output.Write($"| {threads} | {query.GroupBy} | {query.Where} | {groups:N0} | {rival:F2} ");
            output.WriteLine($"| {times[1]:F2} | {ratios[^1].Flat:F1} | {times[3]:F2} | {ratios[^1].Mapped:F1} |");
        }
        output.Write($"| {threads} | **Geometric mean** | | | | | **{Math.Exp(ratios.Average(ratio => Math.Log(ratio.Flat))):F1}** ");
        output.WriteLine($"| | {Math.Exp(ratios.Average(ratio => Math.Log(ratio.Mapped))):F1} |");
    }

    /// <summary>Returns the number of groups.</summary>
    private static int CheckEqual(KernelQuery query, CellSet result, IEnumerable<long[]> rows)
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
        return result.Count;

        long Number(Func<int, long> code) => query.Keys.Index().Aggregate(0L, (number, key) => number * key.Item.Cardinality + code(key.Index));
    }
}
