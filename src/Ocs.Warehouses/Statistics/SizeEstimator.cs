using Ocs.Cells;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Warehouses.Statistics;

/// <summary>The size of a view that does not exist yet.</summary>
/// <param name="Kept">The fact rows in its slice.</param>
public readonly record struct ViewSize(double Kept, double Cells, int CellBytes, double DictionaryBytes)
{
    /// <summary>Whether enough rows share a cell to pay for grouping them.</summary>
    public bool Merges => Cells < 0.6 * Kept;

    public long Bytes => (long)(2048 + Cells * CellBytes + DictionaryBytes);

    public long PeakBytes(bool group) => (long)(1.15 * (DictionaryBytes + CellBuilder.EstimatePeakBytes(Cells, CellBytes, group)));
}

/// <summary>
/// Estimates the views of one star. Cardinalities come from cached dictionaries where there are any, and otherwise from the
/// warehouse's statistics. Dimensions, and columns of the fact table, are taken to be independent of each other.
/// </summary>
/// <param name="statistics">By table.</param>
/// <param name="known">Cardinalities that loads have shown.</param>
public sealed class SizeEstimator(StarNode fact, IReadOnlyDictionary<uint, TableStatistics> statistics, Dimensions dimensions, IReadOnlyDictionary<Term, int> known)
{
    private const double UnknownDistinct = 1000;

    private readonly Dictionary<Term, double> _cardinalities = [];

    public double Rows { get; } = Math.Max(1, statistics[fact.Table.Oid].Rows);

    /// <summary>How many fact rows pass a slice.</summary>
    public IReadOnlyDictionary<TermSet, double> SliceRows { get; init; } = new Dictionary<TermSet, double>();

    /// <summary>The key without the attributes that its others yield.</summary>
    public ViewKey Prune(ViewKey key)
    {
        foreach (var attribute in key.Attributes.Cast<ExprTerm>().OrderBy(Cardinality))
        {
            var without = key with { Attributes = [.. key.Attributes.Where(other => !other.Equals(attribute))] };
            if (attribute.IsYieldedBy(without, dimensions.Hierarchies))
                key = without;
        }
        return key;
    }

    public ViewSize Estimate(ViewKey key)
    {
        var kept = Math.Max(1, SliceRows.GetValueOrDefault(key.Slice, Rows));
        var attributes = key.Attributes.Cast<ExprTerm>().ToList();
        var combinations = attributes.GroupBy(Family).Aggregate(1.0, (product, family) => product * Combinations(family, key.Slice));
        var cells = Costs.FilledCells(combinations, kept);
        var size = new ViewSize(kept, cells, 0, attributes.Sum(attribute => Math.Min(Cardinality(attribute), attribute.Dimension is null ? kept : double.MaxValue) * MemberBytes(attribute)));
        var cellBytes = attributes.Sum(attribute => Width(Cardinality(attribute) - 1)) + key.Measures.Cast<MeasureTerm>().Sum(measure => Width(measure, size.Merges ? 2 * kept / cells + 8 : 1));
        return size with { Cells = size.Merges ? cells : kept, CellBytes = Math.Max(1, cellBytes) };
    }

    public double Cardinality(ExprTerm attribute)
    {
        if (!_cardinalities.TryGetValue(attribute, out var cardinality))
        {
            _cardinalities[attribute] = cardinality = Math.Max(1,
                attribute.Dimension is { } root && dimensions[root] is { } dimension && dimension.Terms.Contains(attribute) ? dimension.MembersOf(attribute).Count
                : known.TryGetValue(attribute, out var count) ? count : Cardinality(attribute.Expression));
        }
        return cardinality;
    }

    public ColumnStatistics? StatisticsOf(ColumnRef column) => statistics.GetValueOrDefault(column.Source.Table.Oid)?.Columns.GetValueOrDefault(column.Column.Number);

    private static int Width(double largest) => largest switch { < 1 => 0, < 256 => 1, < 65536 => 2, < 4e9 => 4, < 9e18 => 8, _ => 16 };

    /// <summary>Attributes of one dimension, or functions of one column, cannot have more combinations than it has members.</summary>
    private static object Family(ExprTerm attribute) => (object?)attribute.Dimension
        ?? (attribute.Expression.Find<ColumnRef>().Distinct().ToList() is [var column] ? column : attribute);

    private double Combinations(IGrouping<object, ExprTerm> family, TermSet slice)
    {
        var product = family.Aggregate(1.0, (all, attribute) => all * Cardinality(attribute));
        var limit = family.Key switch
        {
            StarNode root => dimensions[root]?.Rows ?? RowsOf(root) + 1,
            ColumnRef column => Cardinality(column),
            _ => product,
        };
        var combinations = Math.Max(family.Max(Cardinality), Math.Min(product, limit));

        // A filter that these attributes decide keeps their members in the proportion that it keeps rows.
        foreach (var filter in slice.Cast<ExprTerm>())
        {
            var own = new ViewKey(filter, [.. family], [], []);
            if (SliceRows.TryGetValue([filter], out var rows) && filter.Expression.Find<ColumnRef>().All(column => new ExprTerm(column, Sql.SessionSettings.Default).IsYieldedBy(own, dimensions.Hierarchies)))
                combinations = Math.Max(1, combinations * Math.Min(1, 1.2 * rows / Rows));
        }
        return combinations;
    }

    private double RowsOf(Source source) => Math.Max(1, statistics.GetValueOrDefault(source.Table.Oid)?.Rows ?? source.Table.Rows);

    private double Cardinality(Expr value) => value switch
    {
        Constant => 1,
        { Type.Kind: TypeKind.Bool } => 3,
        ColumnRef column => Math.Min(RowsOf(column.Source), StatisticsOf(column)?.Distinct ?? UnknownDistinct),
        Construct { Kind: ConstructKind.Case } => value.Arguments.Where((_, i) => i % 2 == 1 || i == value.Arguments.Count - 1).Sum(Cardinality),
        _ => Math.Min(Math.Min(Rows, PeriodsOf(value) ?? Rows), value.Arguments.Aggregate(1.0, (product, argument) => product * Cardinality(argument))),
    };

    /// <summary>For a function that cuts time into periods, how many the data spans.</summary>
    private double? PeriodsOf(Expr value)
    {
        var days = value.Find<ColumnRef>().Select(column => StatisticsOf(column)?.Days).FirstOrDefault() ?? 3650;
        if (value is not Call { Routine.Name: "date_trunc" or "extract" or "date_part", Arguments: [Constant { Value.IsNull: false } unit, ..] } call)
            return value.Type.Kind == TypeKind.Date ? days + 2 : null;
        var (length, cycle) = unit.Value.Text.ToLowerInvariant() switch
        {
            "minute" => (1 / 1440.0, 60),
            "hour" => (1 / 24.0, 24),
            "dow" or "isodow" => (1, 7),
            "day" => (1, 31),
            "doy" => (1, 366),
            "week" => (7, 53),
            "month" => (30, 12),
            "quarter" => (91, 4),
            "year" or "isoyear" or "decade" or "century" => (365, int.MaxValue),
            _ => (1e-9, int.MaxValue),
        };
        return Math.Min(days / length + 2, call.Routine.Name == "date_trunc" ? double.MaxValue : cycle);
    }

    private double MemberBytes(ExprTerm attribute) => attribute.Expression.Type switch
    {
        { IsString: true } or { Kind: TypeKind.Uuid or TypeKind.Enum } =>
            56 + 2 * attribute.Expression.Find<ColumnRef>().Sum(column => Math.Max(StatisticsOf(column)?.Width ?? 32, column.Type.Length * 2)),
        { Kind: TypeKind.Numeric or TypeKind.Interval } => 90,
        _ => 24,
    };

    private int Width(MeasureTerm measure, double rowsInCell)
    {
        if (measure.Argument is not { } argument)
            return Width(rowsInCell - 1);
        var columns = argument.Find<ColumnRef>().Select(StatisticsOf).ToList();
        if (measure.Part is MeasurePart.Count or MeasurePart.Summable)
            return measure.Part == MeasurePart.Count && (argument is Construct || columns.Exists(column => column?.HasNulls != false)) ? Width(rowsInCell) : 0;
        var magnitude = argument.Type.IsFloat ? null : Magnitude(argument);
        return (magnitude is null ? 8 : Width(magnitude.Value * (measure.Part == MeasurePart.Sum ? rowsInCell : 1))) * (measure.IsExtremeOfMixedScales ? 3 : 1);
    }

    private double? Magnitude(Expr value) => value switch
    {
        ColumnRef { Type.Kind: TypeKind.Numeric, Modifier: var modifier } column =>
            StatisticsOf(column)?.Magnitude * Math.Pow(10, modifier < 0 ? 6 : Math.Min((modifier - 4) & 0x7FF, 30)),
        ColumnRef column => StatisticsOf(column)?.Magnitude,
        Call { Routine.Name: "+" or "-", Arguments: [var left, var right] } => Magnitude(left) + Magnitude(right),
        Call { Routine.Name: "*", Arguments: [var left, var right] } => Magnitude(left) * Magnitude(right),
        _ => value.Type.Kind is TypeKind.Int2 or TypeKind.Int4 ? 1e8 : null,
    };
}
