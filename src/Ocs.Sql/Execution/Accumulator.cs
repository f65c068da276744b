using Ocs.Cells.Values;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Execution;

/// <summary>One aggregate of one group or frame, from values and from sums of them.</summary>
internal sealed class Accumulator(Aggregate aggregate)
{
    private Dictionary<Value, Value>? _seen;
    private long _count;
    private Value _total;
    private long _rank;
    private bool _isTied;
    private Numeric _squares = Numeric.Zero;
    private double _origin, _mean, _deviations;

    public Value Result => _isTied ? throw DistinctRows.Ambiguous()
        : !aggregate.IsSpread ? AggregateResult.Of(aggregate, _total, _count)
        : aggregate.Type.IsFloat ? Variance.OfFloats(aggregate.Kind, _count, _deviations)
        : Variance.OfNumerics(aggregate.Kind, _count, _count == 0 ? Numeric.Zero : _total.As<Numeric>(), _squares);

    public static bool NeedsRanks(Aggregate aggregate) => aggregate.Kind is AggregateKind.Min or AggregateKind.Max;

    /// <summary>Adds rows that all have one value.</summary>
    /// <param name="rank">The value's place in its order, for a minimum or a maximum.</param>
    public void Add(Value value, long rank, long rows)
    {
        if (value.IsNull || (aggregate.IsDistinct && IsRepeat(value)))
            return;
        rows = aggregate.IsDistinct ? 1 : rows;
        if (aggregate.Kind == AggregateKind.Count)
            _count += rows;
        else if (NeedsRanks(aggregate))
            AddExtreme(value, aggregate.Kind == AggregateKind.Min ? ~rank : rank);
        else if (aggregate.IsSpread && aggregate.Type.IsFloat)
            AddDeviation(value, rows);
        else
            AddAddend(value, rows);
    }

    /// <param name="sum">Of so many rows, as <see cref="Sums"/> holds it. A count ignores it.</param>
    public void AddSum(Value sum, long rows)
    {
        _count += rows;
        if (aggregate.Kind != AggregateKind.Count)
            _total = Sums.Add(aggregate.Argument!.Type, _total, sum);
    }

    private bool IsRepeat(Value value)
    {
        var canonical = ValueOrder.Canonical(aggregate.Argument!.Type, value);
        return !(_seen ??= []).TryAdd(canonical, value) && (_seen[canonical] == value || aggregate.Kind == AggregateKind.Count ? true : throw DistinctRows.Ambiguous());
    }

    private void AddAddend(Value value, long rows)
    {
        var type = aggregate.Argument!.Type;
        var sum = Sums.Times(type, value, rows);
        AddSum(sum, rows);
        if (aggregate.IsSpread)
            _squares = Numeric.Add(_squares, Numeric.Multiply(sum.As<Numeric>(), Sums.Times(type, value, 1).As<Numeric>()));
    }

    private void AddExtreme(Value value, long rank)
    {
        if (_count++ == 0 || rank > _rank)
            (_total, _rank, _isTied) = (value, rank, false);
        else if (rank == _rank && value != _total)
            _isTied = true;
    }

    /// <summary>Welford's update, measured from the first value so that large values that lie close together keep their digits.</summary>
    private void AddDeviation(Value value, long rows)
    {
        var number = Sums.Times(aggregate.Type, value, 1).Float;
        _origin = _count == 0 ? number : _origin;
        var distance = number - _origin - _mean;
        _mean += distance * rows / (_count += rows);
        _deviations += rows * distance * (number - _origin - _mean);
    }
}
