namespace Ocs.Warehouses.Statistics;

/// <param name="Distinct">Null where the table was never analysed.</param>
/// <param name="Width">Average bytes in a value.</param>
/// <param name="Magnitude">For a number, about the largest absolute value.</param>
/// <param name="Days">For a date or a timestamp, about the span of its values.</param>
public sealed record ColumnStatistics(double? Distinct, bool HasNulls, int Width, double? Magnitude, double? Days);

/// <param name="Columns">Only those that OCS's own account may read, by number.</param>
public sealed record TableStatistics(double Rows, IReadOnlyDictionary<short, ColumnStatistics> Columns);

/// <param name="Ms">A generous guess at the time to find the rows. It is small where an index does.</param>
public sealed record SliceEstimate(double Rows, double Ms);
