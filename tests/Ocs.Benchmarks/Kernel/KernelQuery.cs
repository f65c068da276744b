using Ocs.Cells;
using static Ocs.Benchmarks.Kernel.SampleCube;

namespace Ocs.Benchmarks.Kernel;

/// <summary>A count and a sum by some levels, over the cells whose members lie below some limits.</summary>
internal sealed record KernelQuery(Level[] Keys, params (Level Level, int Limit)[] Filters)
{
    /// <summary>Two of each kind: unfiltered and filtered, to few groups and to many.</summary>
    public static readonly KernelQuery[] All =
    [
        new([Year, CustomerRegion]),
        new([Brand]),
        new([Year, CustomerNation], (SupplierRegion, 1)),
        new([Year, CustomerNation], (CustomerRegion, 1), (SupplierRegion, 1), (Maker, 2), (Year, 6)),
        new([Brand, CustomerCity]),
        new([Day, CustomerCity]),
        new([Brand, CustomerCity], (SupplierRegion, 1)),
        new([Day, Brand, CustomerCity], (SupplierRegion, 1), (CustomerRegion, 1)),
    ];

    public string GroupBy => string.Join(", ", Keys.Select(key => key.Name));

    public string Where => string.Join(" AND ", Filters.Select(filter => filter.Level.Name + (filter.Limit == 1 ? " = 0" : $" < {filter.Limit}")));

    public string Sql => $"SELECT {GroupBy}, count(*), sum(revenue) FROM cells {(Filters.Length > 0 ? "WHERE" : "")} {Where} GROUP BY {GroupBy}";

    /// <summary>For flattened cells.</summary>
    public RollUpPlan ToFlatPlan() => new(
        [.. Keys.Select(key => new GroupKey(Array.IndexOf(Levels, key), null, key.Cardinality))],
        [.. Filters.Select(filter => new MemberFilter(
            Array.IndexOf(Levels, filter.Level), [.. Enumerable.Range(0, filter.Level.Cardinality).Select(code => code < filter.Limit)]))],
        [CountMeasure, RevenueMeasure]);

    /// <summary>For base cells, whose codes have to be mapped to their parents.</summary>
    public RollUpPlan ToPlan() => new(
        [.. Keys.Select(key => key.Key)],
        [.. Filters.Select(filter => new MemberFilter(filter.Level.Attribute, Array.ConvertAll(filter.Level.Map!, parent => parent < filter.Limit)))],
        [CountMeasure, RevenueMeasure]);
}
