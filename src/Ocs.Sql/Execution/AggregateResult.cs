using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>The last step of an aggregate, from its rolled-up parts to the value and type that PostgreSQL gives.</summary>
internal static class AggregateResult
{
    /// <param name="part">An extreme, or a sum as a float, a numeric or an interval.</param>
    /// <param name="count">Of the values that are not NULL.</param>
    public static Value Of(Aggregate aggregate, Value part, long count) => (aggregate.Kind, aggregate.Type.Kind) switch
    {
        (AggregateKind.Count, _) => Value.Of(count),
        _ when count == 0 => Value.Null,
        (AggregateKind.Sum, TypeKind.Int8) => part.As<Numeric>().TryGetScaled(out var sum, out _) && sum >= long.MinValue && sum <= long.MaxValue
            ? Value.Of((long)sum)
            : throw new RelayException("a sum passes the range of bigint"),
        (AggregateKind.Sum, TypeKind.Float4) => Value.Of((double)(float)part.Float),

        // DuckDB's average of exact numbers is a float.
        (AggregateKind.Avg, TypeKind.Float8) when !part.IsInline => Value.Of((double)part.As<Numeric>().Mantissa / (count * Math.Pow(10, part.As<Numeric>().Scale))),

        // PostgreSQL starts an average's sum at +0, and a plain sum at its first value.
        (AggregateKind.Avg, TypeKind.Float8) => Value.Of((part.Float + 0.0) / count),
        (AggregateKind.Avg, TypeKind.Interval) => Value.OfObject(Interval.Divide(part.As<Interval>(), count)),
        (AggregateKind.Avg, _) => Value.OfObject(Numeric.Divide(part.As<Numeric>(), Numeric.FromScaled(count, 0))),
        _ => part,
    };
}
