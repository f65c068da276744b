using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Execution;

/// <summary>Sums that are taken outside the kernel. A sum of integers is a numeric.</summary>
internal static class Sums
{
    /// <summary>The sum of so many rows that have one value.</summary>
    public static Value Times(SqlType type, Value value, long rows) => type.Kind switch
    {
        TypeKind.Float4 or TypeKind.Float8 =>
            StoredMeasure.IsSafeToAdd(type, value.Float) ? Value.Of(value.Float * rows) : throw new RelayException("a sum of floats may overflow"),
        TypeKind.Interval => Value.OfObject(Times(value.As<Interval>(), rows)),
        TypeKind.Numeric => Value.OfObject(Numeric.Multiply(value.As<Numeric>(), Numeric.FromScaled(rows, 0))),
        _ => Value.OfObject(Numeric.FromScaled((Int128)value.Integer * rows, 0)),
    };

    /// <param name="sum">NULL before the first addend.</param>
    public static Value Add(SqlType type, Value sum, Value addend) =>
        sum.IsNull ? addend
        : type.IsFloat ? Value.Of(sum.Float + addend.Float)
        : type.Kind == TypeKind.Interval ? Value.OfObject(Interval.Add(sum.As<Interval>(), addend.As<Interval>()))
        : Value.OfObject(Numeric.Add(sum.As<Numeric>(), addend.As<Numeric>()));

    private static Interval Times(Interval value, long rows) => value.MayBeInfinite
        ? throw new RelayException("it adds up an interval that may be infinite")
        : checked(new Interval((int)(value.Months * rows), (int)(value.Days * rows), value.Microseconds * rows));
}
