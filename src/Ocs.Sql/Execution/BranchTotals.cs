using System.Globalization;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>Gathers, for each group, what the branches of one aggregate contribute.</summary>
internal sealed class BranchTotals(Aggregate aggregate, int groups)
{
    private readonly SqlType _type = aggregate.Argument!.Type;
    private readonly long[] _counts = new long[groups];
    private readonly Value[] _parts = new Value[groups];

    private bool IsExtreme => aggregate.Kind is AggregateKind.Min or AggregateKind.Max;

    public Value[] Results => [.. _counts.Select((count, group) => AggregateResult.Of(aggregate, _parts[group], count))];

    /// <summary>Adds rows that all have one value.</summary>
    public void AddValue(int group, Value value, long rows) =>
        Add(group, IsExtreme || aggregate.Kind == AggregateKind.Count ? value : Sums.Times(_type, value, rows), rows);

    /// <summary>Adds a stored part, whose argument may be of a narrower type.</summary>
    /// <param name="factor">What each of its rows is multiplied by, if anything.</param>
    public void AddPart(int group, Value part, SqlType stored, long rows, Value? factor)
    {
        if (stored.IsInteger && _type.IsFloat)
            part = Value.Of(IsExtreme ? part.Integer : (double)part.As<Numeric>().Mantissa);
        else if (stored.Kind == TypeKind.Numeric && _type.IsFloat)
            part = Value.Of(double.Parse(part.As<Numeric>().ToString(), CultureInfo.InvariantCulture));
        else if (stored.IsInteger && IsExtreme && _type.Kind == TypeKind.Numeric)
            part = Value.OfObject(Numeric.FromScaled(part.Integer, 0));
        if (factor?.As<Numeric>() is { } number)
            part = number.IsFinite ? Value.OfObject(Numeric.Multiply(part.As<Numeric>(), number)) : throw new RelayException("a sum has a factor that is not finite");
        Add(group, part, rows);
    }

    public void AddCount(int group, long rows) => _counts[group] += rows;

    private void Add(int group, Value part, long rows)
    {
        _counts[group] += rows;
        if (aggregate.Kind != AggregateKind.Count)
            _parts[group] = !IsExtreme ? Sums.Add(_type, _parts[group], part) : _parts[group].IsNull ? part : Better(_parts[group], part);
    }

    private Value Better(Value best, Value other) => ValueOrder.Comparison(_type)(other, best) switch
    {
        0 when other != best => throw DistinctRows.Ambiguous(),
        var order => order < 0 == (aggregate.Kind == AggregateKind.Min) ? other : best,
    };
}
