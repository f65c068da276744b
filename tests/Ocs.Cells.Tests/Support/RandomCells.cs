namespace Ocs.Cells.Tests.Support;

/// <summary>Cells and plans whose sizes sit on the edges of widths, vectors, table pages and blocks.</summary>
internal static class RandomCells
{
    private static readonly int[] Cardinalities = [1, 2, 7, 16, 17, 129, 160, 256, 257, 320, 1025, 2406, 4096, 4097, 30_000, 65_536, 65_537];
    private static readonly int[] SpanBits = [0, 1, 8, 9, 16, 17, 32, 33, 50, 63, 64, 65, 100];

    public static T Pick<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];

    public static T[] Many<T>(int count, Func<T> next) => [.. Enumerable.Range(0, count).Select(_ => next())];

    public static CellSet Cells(this Random random, int count, int attributes) =>
        new(count, Many(attributes, () => random.Codes(count, random.Pick(Cardinalities))), Many(random.Next(5), () => random.Measure(count)));

    public static CodeColumn Codes(this Random random, int count, int cardinality)
    {
        int[] common = [cardinality - 1, .. Many(4, () => random.Next(cardinality))];
        var skewed = random.Next(3) == 0;
        return CodeColumn.From(Many(count, () => skewed ? random.Pick(common) : random.Next(cardinality)), cardinality);
    }

    /// <summary>A source of values that a million of can be added without passing 128 bits, or, for floats, losing a digit.</summary>
    public static Func<Int128> Values(this Random random, Fold fold)
    {
        var mask = (Int128.One << (fold == Fold.FloatSum ? random.Pick(0, 20) : random.Pick(SpanBits))) - 1;
        var floor = fold == Fold.FloatSum
            ? random.Pick(-5, 0, 3)
            : random.Pick(0, 0, 1, -1, -(mask / 2), int.MinValue, long.MinValue, long.MaxValue, Int128.One << 90);
        return () => floor + (random.Next(8) == 0 ? random.Pick(0, mask) : ((Int128)random.NextInt64() << 63 | random.NextInt64()) & mask);
    }

    public static GroupKey Key(this Random random, CellSet cells)
    {
        var attribute = random.Next(cells.Attributes.Count);
        var members = cells.Attributes[attribute].Cardinality;
        var parents = random.Pick(1, 2, 5, 25, 256, 257, 70_000);
        return random.Next(3) == 0 ? new(attribute, null, members) : new(attribute, Many(members, () => random.Next(parents)), parents);
    }

    public static MemberFilter Filter(this Random random, CellSet cells)
    {
        var attribute = random.Next(cells.Attributes.Count);
        var share = random.Pick(0.01, 0.2, 0.5, 0.5, 0.9, 0.999, 1);
        return new(attribute, Many(cells.Attributes[attribute].Cardinality, () => random.NextDouble() < share));
    }

    public static RollUpPlan Plan(this Random random, CellSet cells) => new(
        Many(cells.Attributes.Count == 0 ? 0 : random.Pick(0, 1, 1, 2, 2, 3, 7), () => random.Key(cells)),
        Many(cells.Attributes.Count == 0 ? 0 : random.Pick(0, 0, 1, 1, 2, 4), () => random.Filter(cells)),
        Many(cells.Measures.Count == 0 ? 0 : random.Next(5), () => random.Next(cells.Measures.Count)));

    private static MeasureColumn Measure(this Random random, int count)
    {
        var fold = random.Pick(Fold.Sum, Fold.Sum, Fold.Sum, Fold.Min, Fold.Max, Fold.FloatSum);
        var values = Many(count, random.Values(fold));
        return fold == Fold.FloatSum ? MeasureColumn.From(Array.ConvertAll(values, value => (double)value)) : MeasureColumn.From(fold, values);
    }
}
