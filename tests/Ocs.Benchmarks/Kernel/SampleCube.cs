using Ocs.Cells;

namespace Ocs.Benchmarks.Kernel;

/// <summary>A level of a hierarchy: an attribute of the cells, or a parent of one.</summary>
internal sealed record Level(string Name, int Attribute, int[]? Map, int Cardinality)
{
    public GroupKey Key => new(Attribute, Map, Cardinality);

    public int Of(int code) => Map?[code] ?? code;
}

/// <summary>Random base cells in the shape of a sales star, in no order. Children are scattered among parents, as arrival order leaves them.</summary>
internal static class SampleCube
{
    public const int CountMeasure = 0, RevenueMeasure = 1;

    public static readonly Level Day = new("day", 0, null, 2406);
    public static readonly Level CustomerCity = new("c_city", 1, null, 250);
    public static readonly Level Brand = new("brand", 2, null, 1000);
    public static readonly Level SupplierCity = new("s_city", 3, null, 250);
    public static readonly Level Year = Parent("year", Day, 7);
    public static readonly Level CustomerNation = Parent("c_nation", CustomerCity, 25);
    public static readonly Level CustomerRegion = Parent("c_region", CustomerCity, 5);
    public static readonly Level Maker = Parent("maker", Brand, 5);
    public static readonly Level SupplierRegion = Parent("s_region", SupplierCity, 5);

    public static readonly Level[] Attributes = [Day, CustomerCity, Brand, SupplierCity];
    public static readonly Level[] Levels = [.. Attributes, Year, CustomerNation, CustomerRegion, Maker, SupplierRegion];

    public static CellSet Generate(int cells)
    {
        var random = new Random(1);
        return new(
            cells,
            [.. Attributes.Select(level => CodeColumn.From(Values(() => random.Next(level.Cardinality)), level.Cardinality))],
            [MeasureColumn.From(Fold.Sum, Values(() => 1L)), MeasureColumn.From(Fold.Sum, Values(() => random.NextInt64(80_000, 10_000_000)))]);

        T[] Values<T>(Func<T> next) => [.. Enumerable.Range(0, cells).Select(_ => next())];
    }

    /// <summary>The same cells with a column for each of <see cref="Levels"/>, so that no query needs a map or a join.</summary>
    public static CellSet Flatten(CellSet cells) =>
        new(cells.Count, [.. Levels.Select(level => CodeColumn.From(Codes(cells, level), level.Cardinality))], cells.Measures);

    public static int[] Codes(CellSet cells, Level level) =>
        [.. Enumerable.Range(0, cells.Count).Select(cell => level.Of(cells.Attributes[level.Attribute][cell]))];

    private static Level Parent(string name, Level child, int cardinality)
    {
        int[] map = [.. Enumerable.Range(0, child.Cardinality).Select(code => code * cardinality / child.Cardinality)];
        new Random(child.Attribute).Shuffle(map);
        return new(name, child.Attribute, map, cardinality);
    }
}
