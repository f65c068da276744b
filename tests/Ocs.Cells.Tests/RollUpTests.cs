using Ocs.Cells.Tests.Support;
using static Ocs.Cells.Tests.Support.RandomCells;

namespace Ocs.Cells.Tests;

public class RollUpTests
{
    private const long Plenty = 16 << 20;

    [Fact]
    public void Every_path_agrees_with_the_reference_on_random_plans()
    {
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var cells = random.Cells(random.Pick(0, 1, 63, 64, 65, 200, 1000, 2048, 2049, 6500), random.Next(5));
            var plan = random.Plan(cells);
            var expected = Reference.Sorted(Reference.RollUp(cells, plan));
            foreach (var options in Paths.All)
                Reference.AssertHolds(expected, RollUp.Run(cells, plan, random.Next(1, 4), Plenty, options), $"Seed {seed}, {options}");
        }
    }

    [Fact]
    public void Vector_look_ups_reach_every_code_on_every_page()
    {
        var random = new Random(1);
        foreach (var cardinality in new[] { 2, 16, 17, 128, 129, 160, 161, 256, 257, 320, 1024, 1025, 1280, 2560, 4096, 4097, 32_768, 32_769 })
        {
            int[] codes = [.. Enumerable.Range(0, Math.Max(333, cardinality * (cardinality > 5000 ? 1 : 9))).Select(cell => cell % cardinality)];
            random.Shuffle(codes);
            var cells = new CellSet(codes.Length, [CodeColumn.From(codes, cardinality)],
                [MeasureColumn.From(Fold.Sum, Many(codes.Length, () => (long)random.Next()))]);
            var plan = new RollUpPlan([new(0, Many(cardinality, () => random.Next(256)), 256)], [new(0, Many(cardinality, () => random.Next(3) > 0))], [0]);
            var expected = Reference.Sorted(Reference.RollUp(cells, plan));
            foreach (var path in Paths.Vectors)
                Reference.AssertHolds(expected, RollUp.Run(cells, plan, 1, Plenty, new(path)), $"{cardinality} members, {path}");
        }
    }

    [Fact]
    public void Sums_stay_exact_in_groups_too_large_for_a_packed_word()
    {
        const int count = 700_000;
        var random = new Random(2);
        var codes = Many(count, () => random.Next(50) == 0 ? random.Next(3000) : 2999);
        var values = Many(count, () => random.Next(1000) == 0 ? int.MinValue : (long)int.MaxValue);
        var cells = new CellSet(count, [CodeColumn.From(codes, 3000)],
            [MeasureColumn.From(Fold.Sum, Many(count, () => -3L)), MeasureColumn.From(Fold.Sum, values)]);
        foreach (var key in new GroupKey[] { new(0, null, 3000), new(0, [.. Enumerable.Range(0, 3000).Select(code => code / 1000 * 2)], 5) })
        {
            var expected = Reference.Sorted(Enumerable.Range(0, count).GroupBy(cell => key.Map?[codes[cell]] ?? codes[cell])
                .Select(group => new Row([group.Key], [-3 * group.Count(), group.Sum(cell => values[cell])])));
            foreach (var (options, threads) in Paths.Methods.SelectMany(options => new[] { (options, 1), (options, 2) }))
                Reference.AssertHolds(expected, RollUp.Run(cells, new([key], [], [0, 1]), threads, Plenty, options), $"{options}");
        }
    }

    [Theory]
    [InlineData(long.MaxValue / 2, long.MaxValue / 2)]
    [InlineData(long.MaxValue / 2 + 1, long.MaxValue / 2 + 1)]
    [InlineData(long.MinValue / 2, long.MinValue / 2)]
    [InlineData(long.MinValue / 2, long.MinValue / 2 - 1)]
    [InlineData(long.MaxValue, 1)]
    [InlineData(long.MinValue, long.MaxValue)]
    public void A_sum_widens_at_the_edge_of_64_bits(long left, long right)
    {
        foreach (var options in Paths.Methods)
            Assert.Equal((Int128)left + right, Total(MeasureColumn.From(Fold.Sum, [left, right]), options).IntegerAt(0));
    }

    [Fact]
    public void A_sum_may_reach_128_bits_but_not_pass_them()
    {
        foreach (var options in Paths.Methods)
        {
            Assert.Equal(Int128.MaxValue, Total(MeasureColumn.From(Fold.Sum, [Int128.MaxValue - 1, 1]), options).IntegerAt(0));
            Assert.Throws<OverflowException>(() => Total(MeasureColumn.From(Fold.Sum, [Int128.MaxValue, 1]), options));
            Assert.Throws<OverflowException>(() => Total(MeasureColumn.From(Fold.Sum, Many(9000, () => Int128.MinValue / 100)), options));
        }
    }

    [Theory]
    [InlineData(-0.0, -0.0)]
    [InlineData(double.PositiveInfinity, 1.0)]
    [InlineData(double.NaN, 1.0)]
    public void A_float_sum_is_that_of_its_values_alone(double left, double right)
    {
        foreach (var options in Paths.Methods)
            Assert.Equal($"{left + right}", $"{Total(MeasureColumn.From([left, right]), options).FloatAt(0)}");
    }

    [Fact]
    public void A_shared_measure_stays_shared()
    {
        var counts = MeasureColumn.From(Fold.Sum, [1L, 2L, 3L]);
        var result = RollUp.Run(new(3, [CodeColumn.From([0, 1, 0], 2)], [counts, counts]), new([new(0, null, 2)], [], [0, 1, 0]), 1, Plenty);
        Assert.Single(result.Measures.Distinct());
    }

    [Fact]
    public void A_filter_that_keeps_nothing_needs_no_memory()
    {
        var cells = new CellSet(2, [CodeColumn.From([0, 1], 2)], [MeasureColumn.From(Fold.Max, [1L, 2L])]);
        var result = RollUp.Run(cells, new([new(0, [3, 3], 4)], [new(0, [false, false])], [0]), 1, maxBytes: 0);
        Assert.Equal((0, 4, Fold.Max), (result.Count, result.Attributes[0].Cardinality, result.Measures[0].Fold));
    }

    [Fact]
    public void A_tight_budget_gives_the_right_answer_or_a_refusal()
    {
        var (answered, refused) = (0, 0);
        for (var seed = 0; seed < 25; seed++)
        {
            var random = new Random(seed);
            var cells = random.Cells(12_000, 3);
            var plan = random.Plan(cells);
            var expected = Reference.Sorted(Reference.RollUp(cells, plan));
            for (var maxBytes = 100; maxBytes < 2_000_000; maxBytes *= 3)
            {
                try
                {
                    var result = RollUp.Run(cells, plan, 2, maxBytes, Paths.All.First());
                    Assert.InRange(result.Bytes, 0, maxBytes);
                    Reference.AssertHolds(expected, result, $"Seed {seed}, {maxBytes} bytes");
                    answered++;
                }
                catch (CellBudgetException)
                {
                    refused++;
                }
            }
        }
        Assert.True(answered > 50 && refused > 50, $"{answered} answered, {refused} refused");
    }

    [Fact]
    public void Many_groups_fit_in_twice_their_size()
    {
        const int count = 300_000;
        var random = new Random(3);
        var cells = new CellSet(count, Many(3, () => CodeColumn.From(Many(count, () => random.Next(1000)), 1000)),
            Many(3, () => MeasureColumn.From(Fold.Sum, Many(count, () => (long)random.Next(1000)))));
        var plan = new RollUpPlan([new(0, null, 1000), new(1, null, 1000), new(2, null, 1000)], [], [0, 1, 2]);
        var roomy = RollUp.Run(cells, plan, 2, long.MaxValue);
        Assert.Equal(roomy.Count, RollUp.Run(cells, plan, 2, 2 * roomy.Bytes).Count);
    }

    [Fact]
    public void Concurrent_roll_ups_to_many_groups_reuse_scratch_without_mixing()
    {
        const int count = 90_000;
        var random = new Random(5);
        var cells = new CellSet(count, Many(2, () => CodeColumn.From(Many(count, () => random.Next(300)), 300)),
            [.. new[] { Fold.Sum, Fold.Min }.Select(fold => MeasureColumn.From(fold, Many(count, () => (long)random.Next())))]);
        var plans = Many(2, () => new RollUpPlan([new(0, null, 300), new(1, null, 300)], [new(0, Many(300, () => random.Next(9) > 0))], [0, 1]));
        var expected = Array.ConvertAll(plans, plan => Reference.Sorted(Reference.RollUp(cells, plan)));
        var results = new CellSet[12];
        Parallel.For(0, results.Length, run => results[run] = RollUp.Run(cells, plans[run % 2], 2, Plenty, Paths.Methods.ElementAt(run % 3)));
        Assert.All(results, (result, run) => Reference.AssertHolds(expected[run % 2], result));
    }

    [Fact]
    public void A_plan_that_does_not_fit_its_cells_is_refused()
    {
        var cells = new CellSet(300, [CodeColumn.From([.. Enumerable.Range(0, 300).Select(cell => cell % 3)], 3)], []);
        RollUpPlan[] plans =
        [
            new([new(0, [0, 1], 2)], [], []),
            new([new(0, [0, 1, 2], 2)], [], []),
            new([new(0, [0, -1, 1], 2)], [], []),
            new([new(0, null, 2)], [], []),
            new([], [new(0, [true, false])], []),
        ];
        Assert.All(plans, plan => Assert.Throws<ArgumentException>(() => RollUp.Run(cells, plan, 1, Plenty)));
    }

    [Fact]
    public void A_tiny_roll_up_allocates_little()
    {
        var random = new Random(4);
        var cells = new CellSet(1000, [random.Codes(1000, 25), random.Codes(1000, 7)], [MeasureColumn.From(Fold.Sum, Many(1000, () => (long)random.Next()))]);
        var plan = new RollUpPlan([new(1, null, 7)], [new(0, Many(25, () => random.Next(2) == 0))], [0]);
        RollUp.Run(cells, plan, 2, Plenty);
        var before = GC.GetAllocatedBytesForCurrentThread();
        RollUp.Run(cells, plan, 2, Plenty);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, 2500);
    }

    private static MeasureColumn Total(MeasureColumn column, RollUpOptions options) =>
        RollUp.Run(new(column.Count, [], [column]), new([], [], [0]), 2, Plenty, options).Measures[0];
}
