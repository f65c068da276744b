using System.Numerics;

namespace Ocs.Cells.Tests.Support;

/// <summary>What the kernel should do, one row at a time, in unbounded integers.</summary>
internal static class Reference
{
    public static List<Row> Rows(CellSet cells) =>
    [
        .. Enumerable.Range(0, cells.Count).Select(cell => new Row(
            [.. cells.Attributes.Select(column => column[cell])],
            [.. cells.Measures.Select(column => column.Fold == Fold.FloatSum ? (BigInteger)column.FloatAt(cell) : (BigInteger)column.IntegerAt(cell))])),
    ];

    public static List<Row> RollUp(CellSet cells, RollUpPlan plan) => Group(
        Rows(cells)
            .Where(row => plan.Filters.All(filter => filter.Keeps[row.Codes[filter.Attribute]]))
            .Select(row => new Row(
                [.. plan.Keys.Select(key => key.Map?[row.Codes[key.Attribute]] ?? row.Codes[key.Attribute])],
                [.. plan.Measures.Select(measure => row.Values[measure])])),
        [.. plan.Measures.Select(measure => cells.Measures[measure].Fold)]);

    public static List<Row> Group(IEnumerable<Row> rows, Fold[] folds) =>
    [
        .. rows.GroupBy(row => string.Join(',', row.Codes)).Select(group => new Row(
            group.First().Codes,
            [.. folds.Select((fold, measure) => group.Select(row => row.Values[measure]).Aggregate((left, right) => Combine(fold, left, right)))])),
    ];

    public static string[] Sorted(IEnumerable<Row> rows) => [.. rows.Select(row => row.ToString()).Order(StringComparer.Ordinal)];

    public static void AssertHolds(string[] sortedRows, CellSet cells, string context = "")
    {
        var actual = Sorted(Rows(cells));
        var difference = sortedRows.Zip(actual).FirstOrDefault(pair => pair.First != pair.Second);
        if (!sortedRows.SequenceEqual(actual))
            Assert.Fail($"{context}: {actual.Length} cells for {sortedRows.Length}; {difference}");
    }

    private static BigInteger? Combine(Fold fold, BigInteger? left, BigInteger? right) => (left, right) is ({ } a, { } b)
        ? fold switch { Fold.Min => BigInteger.Min(a, b), Fold.Max => BigInteger.Max(a, b), _ => a + b }
        : left ?? right;
}
