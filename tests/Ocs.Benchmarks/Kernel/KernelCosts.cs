using Ocs.Cells;
using static Ocs.Benchmarks.Kernel.SampleCube;

namespace Ocs.Benchmarks.Kernel;

/// <summary>The kernel's other costs, on one thread and with no rival: tiny roll-ups, building, sorting, and what sorting saves.</summary>
internal static class KernelCosts
{
    private const int TinyCells = 1000;

    public static void Print(CellSet cells, int rounds, TextWriter output)
    {
        output.WriteLine();
        output.WriteLine("| Task | Cost |");
        output.WriteLine("|---|---|");
        PrintTinyRollUp(Math.Max(1, cells.Count / 200), rounds, output);
        PrintBuild("Append rows", cells, group: false, [Day, CustomerCity, Brand, SupplierCity], output);
        PrintBuild("Group rows", cells, group: true, [Year, CustomerNation, Brand, SupplierRegion], output);

        var order = Array.ConvertAll([Year, CustomerRegion, SupplierRegion, Maker], by => new SortAttribute(by.Attribute, by.Map, by.Cardinality));
        var sorted = cells;
        output.WriteLine($"| Sort by four parents | {Timing.Medians(3, () => sorted = CellSorter.Sort(cells, order, long.MaxValue))[0]:F0} ms |");
        foreach (var query in KernelQuery.All[..4])
        {
            var plan = query.ToPlan();
            var times = Timing.Medians(rounds, () => RollUp.Run(sorted, plan, 1, long.MaxValue), () => RollUp.Run(cells, plan, 1, long.MaxValue));
            output.WriteLine($"| Sorted, by {query.GroupBy}, {query.Filters.Length} filters | {times[0]:F2} ms, against {times[1]:F2} ms unsorted |");
        }
    }

    private static void PrintTinyRollUp(int repeats, int rounds, TextWriter output)
    {
        var cells = Generate(TinyCells);
        foreach (var query in new[] { KernelQuery.All[0], KernelQuery.All[2] })
        {
            var plan = query.ToPlan();
            var before = GC.GetAllocatedBytesForCurrentThread();
            var milliseconds = Timing.Medians(rounds, () =>
            {
                for (var i = 0; i < repeats; i++)
                    RollUp.Run(cells, plan, 1, long.MaxValue);
            })[0];
            var bytes = (GC.GetAllocatedBytesForCurrentThread() - before) / rounds / repeats;
            output.Write($"| {TinyCells:N0} cells, by {query.GroupBy}, {query.Filters.Length} filters ");
            output.WriteLine($"| {1000 * milliseconds / repeats:F1} µs, {bytes:N0} bytes |");
        }
    }

    /// <summary>Three sums, each with a count beside it, as a load of three nullable columns has.</summary>
    private static void PrintBuild(string task, CellSet source, bool group, Level[] levels, TextWriter output)
    {
        int[][] codes = Array.ConvertAll(levels, level => Codes(source, level));
        long[] revenue = [.. Enumerable.Range(0, source.Count).Select(cell => (long)source.Measures[RevenueMeasure].IntegerAt(cell))];
        var (built, heldBytes) = (source, 0L);
        var milliseconds = Timing.Medians(3, () =>
        {
            var builder = new CellBuilder(levels.Length, [.. Enumerable.Repeat(Fold.Sum, 6)], group, source.Count / 4, long.MaxValue);
            for (var first = 0; first < source.Count; first += CellBuilder.BatchSize)
            {
                var rows = Math.Min(CellBuilder.BatchSize, source.Count - first);
                for (var attribute = 0; attribute < codes.Length; attribute++)
                    codes[attribute].AsSpan(first, rows).CopyTo(builder.Codes(attribute));
                for (var sum = 0; sum < 3; sum++)
                    Fill(builder.Measure(2 * sum), builder.Measure(2 * sum + 1), revenue.AsSpan(first, rows), shift: 8 * sum);
                builder.Append(rows);
            }
            heldBytes = builder.Bytes;
            built = builder.Finish([.. levels.Select(level => level.Cardinality)]);
        })[0];
        output.WriteLine($"| {task}, 4 attributes and 6 measures | {source.Count / milliseconds / 1000:F0} million a second; "
            + $"{built.Count:N0} cells in {built.Bytes / 1e6:F1} MB, {heldBytes / 1e6:F1} MB before finishing |");
    }

    private static void Fill(MeasureBatch sums, MeasureBatch counts, ReadOnlySpan<long> values, int shift)
    {
        for (var row = 0; row < values.Length; row++)
        {
            sums.Set(row, values[row] >> shift);
            counts.Set(row, 1L);
        }
    }
}
