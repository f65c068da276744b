using System.Numerics;
using Ocs.Cells.Values;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Evaluation;

/// <summary>The last step of a variance or a standard deviation, to PostgreSQL's digits.</summary>
internal static class Variance
{
    /// <summary>How much larger than the squared deviations a sum of squares may be. Floats lose that factor of their precision.</summary>
    private const double MaxCancellation = 1000;

    public static Value OfSums(Spread spread, long count, Value sum, Value squares)
    {
        if (count <= (IsSample(spread.Kind) ? 1 : 0))
            return Value.Null;
        if (!spread.Type.IsFloat)
            return OfNumerics(spread.Kind, count, sum.IsInline ? Numeric.FromScaled(sum.Integer, 0) : sum.As<Numeric>(), squares.As<Numeric>());
        var deviations = squares.Float - sum.Float * (sum.Float / count);
        return count == 1 || !double.IsFinite(deviations) || deviations * MaxCancellation >= squares.Float
            ? OfFloats(spread.Kind, count, !double.IsFinite(deviations) ? double.NaN : count == 1 ? 0 : deviations)
            : throw new RelayException("floats lie too close together for their variance to come from sums") { IsOfPlan = true };
    }

    /// <param name="deviations">The sum of the squared distances from the mean.</param>
    public static Value OfFloats(AggregateKind kind, long count, double deviations)
    {
        var divisor = IsSample(kind) ? count - 1 : count;
        return divisor <= 0 ? Value.Null : Value.Of(double.IsNaN(deviations) ? Math.CopySign(double.NaN, 1) : IsRoot(kind) ? Math.Sqrt(deviations / divisor) : deviations / divisor);
    }

    public static Value OfNumerics(AggregateKind kind, long count, Numeric sum, Numeric squares)
    {
        if (count <= (IsSample(kind) ? 1 : 0))
            return Value.Null;
        if (!sum.IsFinite)
            return Value.OfObject(Numeric.NaN);
        var excess = Numeric.Subtract(Numeric.Multiply(Numeric.FromScaled(count, 0), squares), Numeric.Multiply(sum, sum));
        if (excess.Sign <= 0)
            return Value.OfObject(Numeric.Zero);
        var variance = Numeric.Divide(excess, Numeric.FromScaled((Int128)count * (IsSample(kind) ? count - 1 : count), 0));
        return Value.OfObject(IsRoot(kind) ? Root(variance) : variance);
    }

    private static bool IsSample(AggregateKind kind) => kind is AggregateKind.VarSamp or AggregateKind.StddevSamp;

    private static bool IsRoot(AggregateKind kind) => kind is AggregateKind.StddevSamp or AggregateKind.StddevPop;

    /// <summary>At the variance's own scale. Newton's method finds one digit more, to round by.</summary>
    private static Numeric Root(Numeric variance)
    {
        var square = variance.Mantissa * BigInteger.Pow(10, variance.Scale + 2);
        var root = square.IsZero ? square : BigInteger.One << (int)(square.GetBitLength() / 2 + 1);
        while (!root.IsZero && (root + square / root) >> 1 is var next && next < root)
            root = next;
        return Numeric.FromLarge((root + 5) / 10, variance.Scale);
    }
}
