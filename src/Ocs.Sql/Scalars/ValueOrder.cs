using System.Runtime.CompilerServices;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Scalars;

/// <summary>SQL's equality and order, where a <see cref="Value"/>'s own equality is identity.</summary>
public static class ValueOrder
{
    /// <summary>The NaN that PostgreSQL reads from text. .NET's own has the sign bit set.</summary>
    private const long NaNBits = 0x7FF8000000000000;

    private static readonly ConditionalWeakTable<IReadOnlyList<string>, Dictionary<string, int>> LabelIndexes = [];

    public static bool EqualMeansIdentical(SqlType type) =>
        type.Kind is not (TypeKind.Numeric or TypeKind.Float4 or TypeKind.Float8 or TypeKind.Bpchar or TypeKind.Interval);

    /// <summary>One value for all that are equal to this one in SQL: a key for grouping and joining, and not for showing.</summary>
    public static Value Canonical(SqlType type, Value value) => value.IsNull ? value : type.Kind switch
    {
        TypeKind.Numeric => Value.OfObject(value.As<Numeric>().TrimScale()),
        TypeKind.Float4 or TypeKind.Float8 => CanonicalFloat(value),
        TypeKind.Bpchar => Value.Of(value.Text.TrimEnd(' ')),
        TypeKind.Interval => Value.OfObject(value.As<Interval>().Canonical()),
        _ => value,
    };

    /// <summary>The order of a type's non-null values. Strings are in code point order, which suits only a bytewise collation.</summary>
    public static Comparison<Value> Comparison(SqlType type) => type.Kind switch
    {
        TypeKind.Float4 or TypeKind.Float8 => static (a, b) => FloatRank(a).CompareTo(FloatRank(b)),
        TypeKind.Numeric => static (a, b) => Numeric.Compare(a.As<Numeric>(), b.As<Numeric>()),
        TypeKind.Text or TypeKind.Varchar or TypeKind.Uuid => static (a, b) => CodePoints.Compare(a.Text, b.Text),
        TypeKind.Bpchar => static (a, b) => CodePoints.Compare(a.Text.AsSpan().TrimEnd(' '), b.Text.AsSpan().TrimEnd(' ')),
        TypeKind.Interval => static (a, b) => Interval.Compare(a.As<Interval>(), b.As<Interval>()),
        TypeKind.Enum => LabelOrder(type),
        TypeKind.Unsupported => throw new RelayException($"type {type} is not supported"),
        _ => static (a, b) => a.Integer.CompareTo(b.Integer),
    };

    /// <summary>An integer that orders as the float does, with NaN last.</summary>
    internal static long FloatRank(Value value) => CanonicalFloat(value).Integer is var bits && bits < 0 ? bits ^ long.MaxValue : bits;

    internal static int LabelIndex(SqlType type, string label) =>
        LabelIndexes.GetValue(type.Labels, static labels => labels.Index().ToDictionary(at => at.Item, at => at.Index)).TryGetValue(label, out var index)
            ? index
            : throw Errors.Invalid(type.Name);

    private static Comparison<Value> LabelOrder(SqlType type) => (a, b) => LabelIndex(type, a.Text) - LabelIndex(type, b.Text);

    private static Value CanonicalFloat(Value value) => double.IsNaN(value.Float) ? Value.Of(NaNBits) : value.Float == 0 ? Value.Of(0.0) : value;
}
