using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;

namespace Ocs.Sql.Views;

/// <summary>
/// Where a view keeps a part, and how its numbers stand for SQL values. Numerics are fixed-point at one scale for the
/// whole view, so each cell also keeps the scale that PostgreSQL would print:
/// <list type="bullet">
/// <item>A sum has the largest scale of its inputs, kept in the companion column.</item>
/// <item>An extreme has its own row's scale, kept in its low bits. The companion breaks ties the other way, so the two
/// disagree where 50 and 50.0 tie, which only the warehouse's order of rows can settle.</item>
/// </list>
/// </summary>
/// <param name="Companion">A second column, or -1.</param>
public sealed record StoredMeasure(int Column, int Companion, int Scale)
{
    public const int ScaleBits = 6;
    public const int ScaleMask = (1 << ScaleBits) - 1;
    public const int MaxScale = 38;

    /// <summary>For one value. It leaves room in 128 bits for a sum over 2^37 rows.</summary>
    public static readonly Int128 MaxMagnitude = Int128.One << 90;

    private static readonly Int128[] Powers = [.. Enumerable.Range(0, 39).Select(n => Enumerable.Repeat((Int128)10, n).Aggregate(Int128.One, (a, b) => a * b))];

    public IEnumerable<int> Columns => Companion < 0 ? [Column] : [Column, Companion];

    public static Int128 PowerOfTen(int exponent) => exponent < Powers.Length ? Powers[exponent] : throw new OverflowException();

    /// <summary>Whether no sum of such values overflows in PostgreSQL, which squares them for an average.</summary>
    public static bool IsSafeToAdd(SqlType type, double number) => !double.IsFinite(number) || Math.Abs(number) < (type.Kind == TypeKind.Float4 ? 1e26 : 1e130);

    /// <summary>An integer that orders as PostgreSQL orders floats, with NaN last.</summary>
    public static long OrderOf(double number) => Flip(BitConverter.DoubleToInt64Bits(double.IsNaN(number) ? Math.CopySign(double.NaN, 1) : number));

    /// <summary>The value of a cell whose count is not zero. A sum of integers or numerics is a numeric.</summary>
    internal Value Read(MeasureTerm term, MeasureColumn column, MeasureColumn? companion, int cell)
    {
        var type = term.Argument!.Type;
        if (term.Part == MeasurePart.Sum)
            return type.IsFloat ? Value.Of(column.FloatAt(cell)) : Rescaled(column.IntegerAt(cell), companion is null ? 0 : (int)companion.IntegerAt(cell));

        var number = column.IntegerAt(cell);
        if (type.Kind != TypeKind.Numeric)
            return Value.Of(type.IsFloat ? Flip((long)number) : (long)number);
        if (companion is null)
            return Rescaled(number, Scale);
        var scale = (int)(number & ScaleMask);
        return scale == ScaleMask - (int)(companion.IntegerAt(cell) & ScaleMask)
            ? Rescaled(number >> ScaleBits, scale)
            : throw new RelayException($"equal values of different scales tie for {term}");
    }

    private static long Flip(long bits) => bits ^ (long)((ulong)(bits >> 63) >> 1);

    private Value Rescaled(Int128 mantissa, int scale) => Value.OfObject(Numeric.FromScaled(scale == Scale ? mantissa : mantissa / PowerOfTen(Scale - scale), scale));
}
