using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;
using Ocs.Cells.Tests.Support;
using Ocs.Cells.Vectors;
using static Ocs.Cells.Tests.Support.RandomCells;

namespace Ocs.Cells.Tests;

public class CellSorterTests
{
    [Fact]
    public void Sorting_keeps_every_cell_and_changes_no_roll_up()
    {
        for (var seed = 0; seed < 25; seed++)
        {
            var random = new Random(seed);
            var cells = random.Cells(random.Pick(100, 2049, 8192, 15_000), random.Next(1, 4));
            var order = Many(random.Next(4), () => random.Key(cells));
            var sorted = CellSorter.Sort(cells, [.. order.Select(key => new SortAttribute(key.Attribute, key.Map, key.Cardinality))], long.MaxValue);
            Reference.AssertHolds(Reference.Sorted(Reference.Rows(cells)), sorted, $"Seed {seed}");
            foreach (var key in order)
            {
                var plan = random.Plan(cells);
                plan = plan with { Filters = [.. plan.Filters, KeepParents(cells, key, random.Next(key.Cardinality))] };
                var expected = Reference.Sorted(Reference.RollUp(cells, plan));
                foreach (var options in Paths.Methods)
                    Reference.AssertHolds(expected, RollUp.Run(sorted, plan, 2, 16 << 20, options), $"Seed {seed}, {options}");
            }
        }
    }

    [Theory]
    [InlineData(250)]
    [InlineData(200_000)]
    public void A_filter_on_a_sorted_parent_decides_most_blocks_unread(int members)
    {
        const int blocks = 100, count = blocks * BlockIndex.BlockCells;
        var random = new Random(1);
        var cells = new CellSet(count, Many(2, () => CodeColumn.From(Many(count, () => random.Next(members)), members)), []);
        var map = Many(members, () => random.Next(5));
        var sorted = CellSorter.Sort(cells, [new(0, map, 5), new(1, map, 5)], long.MaxValue);
        var keeps = Array.ConvertAll(map, parent => parent == 2);
        var filter = new CodeFilter(sorted.Attributes[1], keeps, keeps.Count(kept => kept), VectorPaths.Best);
        // Five runs of the wanted parent, each with two ragged ends.
        Assert.InRange(Enumerable.Range(0, blocks).Count(block => filter.DropsAllOf(block) || filter.KeepsAllOf(block)), blocks - 10, blocks);
    }

    [Fact]
    public void Any_budget_gives_either_a_sorted_copy_or_the_input()
    {
        var random = new Random(1);
        var counts = MeasureColumn.From(Fold.Sum, Many(5000, () => (long)random.Next(9)));
        var cells = new CellSet(5000, [random.Codes(5000, 5000)], [counts, counts]);
        var results = Enumerable.Range(0, 100).Select(step => CellSorter.Sort(cells, [new(0, null, 5000)], step * 1000)).ToList();
        Assert.Same(cells, results[(int)cells.Bytes / 1000]);
        Assert.NotSame(cells, results[^1]);
        Assert.Same(results[^1].Measures[0], results[^1].Measures[1]);
    }

    private static MemberFilter KeepParents(CellSet cells, GroupKey key, int greatest) =>
        new(key.Attribute, [.. Enumerable.Range(0, cells.Attributes[key.Attribute].Cardinality).Select(code => (key.Map?[code] ?? code) <= greatest)]);
}
