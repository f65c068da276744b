using System.Numerics;
using Ocs.Cells.Tests.Support;
using static Ocs.Cells.Tests.Support.RandomCells;

namespace Ocs.Cells.Tests;

public class CellBuilderTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Random_streams_give_the_cells_of_the_reference(bool group)
    {
        for (var seed = 0; seed < 120; seed++)
        {
            var random = new Random(seed);
            var folds = Many(random.Next(6), () => random.Pick(Fold.Sum, Fold.Sum, Fold.Min, Fold.Max, Fold.FloatSum));
            var cardinalities = Many(random.Next(5), () => random.Pick(1, 2, 9, 256, 257, 70_000));
            var rows = RandomRows(random, random.Pick(0, 1, 50, 1024, 4097, 9000), cardinalities, folds);
            var builder = new CellBuilder(cardinalities.Length, folds, group, random.Pick(0, 1000, 1_000_000), long.MaxValue);
            List<Row> taken = [];
            foreach (var batch in rows.Chunk(random.Pick(37, 1000, CellBuilder.BatchSize)))
            {
                Fill(builder, batch, folds);
                taken.AddRange(batch);
                var measure = random.Next(folds.Length);
                if (folds.Length > 0 && folds[measure] != Fold.FloatSum && random.Next(rows.Length) < batch.Length)
                {
                    builder.Rewrite(measure, value => 3 * value);
                    taken.ForEach(row => row.Values[measure] *= 3);
                }
                builder.Append(batch.Length);
            }
            var expected = WithNeutralNulls(group ? Reference.Group(taken, folds) : taken, folds);
            Reference.AssertHolds(Reference.Sorted(expected), builder.Finish(cardinalities), $"Seed {seed}");
        }
    }

    [Fact]
    public void Equal_measures_become_one_column()
    {
        Fold[] folds = [Fold.Sum, Fold.Sum, Fold.Sum, Fold.Max];
        var cells = Build(folds, group: true, new([0], [1, 1, 2, 2]), new([0], [1, 1, 0, 2]), new([1], [7, 7, 7, 7]));
        Assert.Same(cells.Measures[0], cells.Measures[1]);
        Assert.Same(cells.Measures[0], cells.Measures[2]);
        Assert.NotSame(cells.Measures[0], cells.Measures[3]);
    }

    [Fact]
    public void A_cell_of_nulls_changes_no_roll_up_and_widens_nothing()
    {
        Fold[] folds = [Fold.Min, Fold.Max, Fold.Sum, Fold.FloatSum];
        var cells = Build(folds, group: false,
            new([0], [null, null, null, null]), new([1], [1_000_000, -1_000_000, 5, null]), new([1], [1_000_001, -1_000_001, 6, null]));
        var total = RollUp.Run(cells, new([], [], [0, 1, 2, 3]), 1, long.MaxValue);
        Assert.Equal([1_000_000, -1_000_000, 11], total.Measures.Take(3).Select(column => (int)column.IntegerAt(0)));
        Assert.True(double.IsNegative(total.Measures[3].FloatAt(0)));
        Assert.Equal([3, 3, 3, 0], cells.Measures.Select(column => column.Bytes));
    }

    [Fact]
    public void The_extremes_of_128_bits_are_ordinary_values()
    {
        var cells = Build([Fold.Min, Fold.Max], group: true, new([0], [null, null]), new([0], [Int128.MaxValue, Int128.MinValue]), new([1], [0, 0]));
        Assert.Equal((Int128.MaxValue, Int128.MinValue), (cells.Measures[0].IntegerAt(0), cells.Measures[1].IntegerAt(0)));
    }

    [Fact]
    public void A_sum_past_128_bits_throws() =>
        Assert.Throws<OverflowException>(() => Build([Fold.Sum], group: true, new([0], [Int128.MaxValue]), new([0], [1])));

    [Fact]
    public void A_code_beyond_the_final_cardinality_is_refused() =>
        Assert.Throws<ArgumentException>(() => Build([], group: false, new Row([2], [])));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_large_build_fits_in_its_estimate_and_in_twice_its_size(bool group)
    {
        var cells = BuildLarge(group, long.MaxValue);
        var estimate = CellBuilder.EstimatePeakBytes(cells.Count, (int)(cells.Bytes / cells.Count), group);
        Assert.InRange(estimate, cells.Bytes, 2 * cells.Bytes);
        Assert.Equal(cells.Count, BuildLarge(group, estimate).Count);
        Assert.Throws<CellBudgetException>(() => BuildLarge(group, cells.Bytes));
    }

    [Fact]
    public void Rows_whose_hash_bits_collide_stay_apart()
    {
        // A table this large keeps so few bits of each hash that thousands of rows meet a false match.
        const int distinct = 1_000_000;
        var builder = new CellBuilder(1, [Fold.Sum], group: true, distinct, long.MaxValue);
        var random = new Random(1);
        int[] codes = [.. Enumerable.Range(0, distinct).Select(code => code * 2048 + random.Next(2048))];
        foreach (var batch in codes.Concat(codes).Chunk(CellBuilder.BatchSize))
        {
            batch.CopyTo(builder.Codes(0));
            for (var row = 0; row < batch.Length; row++)
                builder.Measure(0).Set(row, batch[row]);
            builder.Append(batch.Length);
        }
        var cells = builder.Finish([int.MaxValue]);
        Assert.Equal(distinct, cells.Count);
        Assert.DoesNotContain(Enumerable.Range(0, distinct), cell => cells.Measures[0].IntegerAt(cell) != 2L * cells.Attributes[0][cell]);
    }

    private static CellSet BuildLarge(bool group, long maxBytes)
    {
        int[] cardinalities = [7, 25, 300, 5];
        var random = new Random(1);
        var builder = new CellBuilder(4, [.. Enumerable.Repeat(Fold.Sum, 6)], group, 200_000, maxBytes);
        for (var batch = 0; batch < 400; batch++)
        {
            for (var row = 0; row < CellBuilder.BatchSize; row++)
            {
                for (var attribute = 0; attribute < 4; attribute++)
                    builder.Codes(attribute)[row] = random.Next(cardinalities[attribute]);
                for (var measure = 0; measure < 6; measure++)
                    builder.Measure(measure).Set(row, measure % 2 == 0 ? 1 : random.Next(10_000_000));
            }
            builder.Append(CellBuilder.BatchSize);
            Assert.InRange(builder.Bytes, 1, maxBytes);
        }
        return builder.Finish(cardinalities);
    }

    private static CellSet Build(Fold[] folds, bool group, params Row[] rows)
    {
        var builder = new CellBuilder(1, folds, group, rows.Length, long.MaxValue);
        Fill(builder, rows, folds);
        builder.Append(rows.Length);
        return builder.Finish([2]);
    }

    /// <summary>Cardinalities grow, and part way through each measure changes its range, starts to have nulls or stops copying the one before.</summary>
    private static Row[] RandomRows(Random random, int count, int[] cardinalities, Fold[] folds)
    {
        var rows = Enumerable.Range(0, count)
            .Select(row => new Row(
                [.. cardinalities.Select(members => random.Next(1 + (int)((members - 1L) * (row + 1) / count)))],
                new BigInteger?[folds.Length]))
            .ToArray();
        for (var measure = 0; measure < folds.Length; measure++)
        {
            var change = random.Next(count + 1);
            foreach (var part in new[] { rows[..change], rows[change..] })
            {
                var (next, nullShare) = (random.Values(folds[measure]), random.Pick(0, 0, 0.3, 1));
                var twin = random.Next(2) == 0 ? Array.IndexOf(folds, folds[measure]) : measure;
                foreach (var row in part)
                    row.Values[measure] = twin < measure ? row.Values[twin] : random.NextDouble() < nullShare ? null : (BigInteger)next();
            }
        }
        return rows;
    }

    private static void Fill(CellBuilder builder, Row[] rows, Fold[] folds)
    {
        foreach (var (index, row) in rows.Index())
        {
            for (var attribute = 0; attribute < row.Codes.Length; attribute++)
                builder.Codes(attribute)[index] = row.Codes[attribute];
            for (var measure = 0; measure < folds.Length; measure++)
            {
                if (row.Values[measure] is not { } value)
                    builder.Measure(measure).SetNull(index);
                else if (folds[measure] == Fold.FloatSum)
                    builder.Measure(measure).Set(index, (double)value);
                else
                    builder.Measure(measure).Set(index, (Int128)value);
            }
        }
    }

    private static IEnumerable<Row> WithNeutralNulls(List<Row> rows, Fold[] folds)
    {
        var neutrals = folds.Select((fold, measure) => fold switch
        {
            Fold.Min => rows.Max(row => row.Values[measure]),
            Fold.Max => rows.Min(row => row.Values[measure]),
            _ => 0,
        }).ToArray();
        return rows.Select(row => row with { Values = [.. row.Values.Select((value, measure) => value ?? neutrals[measure] ?? 0)] });
    }
}
