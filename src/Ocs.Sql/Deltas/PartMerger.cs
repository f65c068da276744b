using Ocs.Cells;
using Ocs.Cells.Merging;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Deltas;

/// <summary>
/// Merges changed rows into the parts of a view's measures, in the encodings of <see cref="StoredMeasure"/>. The cells that
/// the rows touch leave the view, and each group of them that still has a row comes back as one new cell.
/// </summary>
internal sealed class PartMerger
{
    private readonly View _view;
    private readonly KeyGroups _groups;
    private readonly long[] _times;
    private readonly (int Cell, int Group)[] _touched;
    private readonly Dictionary<MeasureTerm, Counted> _counts = [];

    /// <param name="times">For each changed row, how many of it came or went.</param>
    public PartMerger(View view, KeyGroups groups, long[] times, long maxBytes)
    {
        (_view, _groups, _times, _touched) = (view, groups, times, groups.FindIn(view.Cells));
        var rows = Count(MeasureTerm.Rows, null).Now;
        Remaining = [.. Enumerable.Range(0, groups.Count).Where(group => rows[group] > 0)];
        Splice = new Splice(view.Cells.Count, _touched.Select(touched => touched.Cell), Remaining.Length, maxBytes);
    }

    /// <summary>The groups that have rows left, in the order of their new cells.</summary>
    public int[] Remaining { get; }

    public bool LosesGroups => Remaining.Length < _groups.Count;

    public Splice Splice { get; }

    /// <summary>Null if the part can no longer be known, or held, exactly. A part's count must come before it.</summary>
    /// <param name="arguments">For each changed row; null for count(*).</param>
    public (MeasureColumn Column, MeasureColumn? Companion, int Scale)? Merge(MeasureTerm term, Value[]? arguments)
    {
        var stored = _view.Measures[term];
        var column = _view.Cells.Measures[stored.Column];
        if (term.Part == MeasurePart.Count)
            return Whole(Splice.Measure(column, AtRemaining(Count(term, arguments).Now, count => count)));
        if (!_counts.TryGetValue(term.Count, out var counted))
            return null;
        var type = term.Argument!.Type;
        if (type.Kind == TypeKind.Numeric)
            return MergeNumeric(term, stored, counted, arguments!);
        return Whole(term.Part != MeasurePart.Sum ? Extreme(column, counted, Encode(arguments!, value => type.IsFloat ? StoredMeasure.OrderOf(value.Float) : value.Integer), null)
            : type.IsFloat ? FloatSum(column, counted, type, arguments!)
            : Sum(column, Encode(arguments!, value => value.Integer), 1));

        static (MeasureColumn, MeasureColumn?, int)? Whole(MeasureColumn? column) => column is null ? null : (column, null, 0);
    }

    private static Int128?[] Encode(Value[] values, Func<Value, Int128> encode) => Array.ConvertAll(values, value => value.IsNull ? (Int128?)null : encode(value));

    /// <summary>Whether every value has the same scale, so that no deletion can lower a sum's.</summary>
    private static bool HasFixedScale(Expr number) => number switch
    {
        { Type.IsInteger: true } or Constant or ColumnRef { Modifier: >= 0 } or Call { Routine: { Form: RoutineForm.Cast, Modifier: >= 0 } } => true,
        Call { Routine.Form: RoutineForm.Cast, Arguments: [{ Type.IsInteger: true }] } => true,
        Call { Routine: { Form: RoutineForm.Operator, Name: "+" or "-" or "*" } } => number.Arguments.All(HasFixedScale),
        Construct { Kind: ConstructKind.Case, Arguments: [_, var result, Constant { Value.IsNull: true }] } => HasFixedScale(result),
        _ => false,
    };

    private Int128[] AtRemaining<T>(T[] byGroup, Func<T, Int128> encode) => Array.ConvertAll(Remaining, group => encode(byGroup[group]));

    private Counted Count(MeasureTerm term, Value[]? arguments)
    {
        if (_counts.TryGetValue(term, out var known))
            return known;
        var column = _view.Measures.TryGetValue(term, out var stored) ? _view.Cells.Measures[stored.Column] : throw new RelayException("the view does not count its rows");
        var counted = _counts[term] = new Counted(column, new long[_groups.Count], new long[_groups.Count]);
        foreach (var (cell, group) in _touched)
            counted.Now[group] = counted.Survivors[group] += (long)column.IntegerAt(cell);
        for (var row = 0; row < _times.Length; row++)
        {
            if (arguments?[row].IsNull == true)
                continue;
            counted.Now[_groups.GroupOfRow[row]] += _times[row];
            counted.Survivors[_groups.GroupOfRow[row]] += Math.Min(0, _times[row]);
        }
        return Array.Exists(counted.Survivors, count => count < 0) ? throw new RelayException("the delta removes rows that the view does not have") : counted;
    }

    private (MeasureColumn, MeasureColumn?, int)? MergeNumeric(MeasureTerm term, StoredMeasure stored, Counted counted, Value[] arguments)
    {
        var numbers = arguments.Where(value => !value.IsNull).Select(value => value.As<Numeric>()).ToList();
        var scale = numbers.Select(number => number.Scale).Append(stored.Scale).Max();
        var (column, companion) = (_view.Cells.Measures[stored.Column], stored.Companion < 0 ? null : _view.Cells.Measures[stored.Companion]);
        if (scale > StoredMeasure.MaxScale || !numbers.TrueForAll(number => number.TryGetScaled(out var mantissa, out var own) && Fits(mantissa, own) && (companion is not null || own == scale))
            || (scale > stored.Scale && !(Fits(column.Least, stored.Scale) && Fits(column.Greatest, stored.Scale))))
        {
            return null;
        }

        var factor = StoredMeasure.PowerOfTen(scale - stored.Scale);
        if (term.Part == MeasurePart.Sum)
        {
            return Extreme(companion!, counted, Encode(arguments, ScaleOf), null, largest => largest == 0 || HasFixedScale(term.Argument!)) is { } scales
                ? (Sum(column, Encode(arguments, Mantissa), factor), scales, scale)
                : null;
        }
        if (companion is null)
            return Extreme(column, counted, Encode(arguments, Mantissa), factor == 1 ? null : old => old * factor) is { } extreme ? (extreme, null, scale) : null;

        Func<Int128, Int128>? rescale = factor == 1 ? null : old => (((old >> StoredMeasure.ScaleBits) * factor) << StoredMeasure.ScaleBits) + (old & StoredMeasure.ScaleMask);
        return Extreme(column, counted, Encode(arguments, value => (Mantissa(value) << StoredMeasure.ScaleBits) + ScaleOf(value)), rescale) is { } first
            && Extreme(companion, counted, Encode(arguments, value => (Mantissa(value) << StoredMeasure.ScaleBits) + StoredMeasure.ScaleMask - ScaleOf(value)), rescale) is { } second
            ? (first, second, scale)
            : null;

        bool Fits(Int128 mantissa, int own) => mantissa != Int128.MinValue && Int128.Abs(mantissa) < StoredMeasure.MaxMagnitude / StoredMeasure.PowerOfTen(scale - own);

        static Int128 ScaleOf(Value value) => value.As<Numeric>().Scale;

        Int128 Mantissa(Value value) => value.As<Numeric>().TryGetScaled(out var mantissa, out var own) ? mantissa * StoredMeasure.PowerOfTen(scale - own) : 0;
    }

    private MeasureColumn Sum(MeasureColumn column, Int128?[] values, Int128 factor)
    {
        var sums = new Int128[_groups.Count];
        checked
        {
            foreach (var (cell, group) in _touched)
                sums[group] += column.IntegerAt(cell) * factor;
            for (var row = 0; row < values.Length; row++)
                sums[_groups.GroupOfRow[row]] += (values[row] ?? 0) * _times[row];
        }
        return Splice.Measure(column, AtRemaining(sums, sum => sum), factor == 1 ? null : cell => column.IntegerAt(cell) * factor);
    }

    /// <summary>Nothing is ever subtracted, since what a large value rounded away would not come back.</summary>
    private MeasureColumn? FloatSum(MeasureColumn column, Counted counted, SqlType type, Value[] values)
    {
        var sums = Enumerable.Repeat(-0.0, _groups.Count).ToArray();
        foreach (var (cell, group) in _touched.Where(touched => counted.Survivors[touched.Group] > 0))
            sums[group] += column.FloatAt(cell);
        foreach (var (row, value) in values.Index().Where(row => !row.Item.IsNull))
        {
            var group = _groups.GroupOfRow[row];
            if (_times[row] < 0 ? counted.Survivors[group] > 0 : !StoredMeasure.IsSafeToAdd(type, value.Float))
                return null;
            if (_times[row] > 0)
                sums[group] += value.Float * _times[row];
        }
        return Splice.Measure(column, AtRemaining(sums, sum => BitConverter.DoubleToInt64Bits(sum)));
    }

    /// <summary>Null if a group lost the row that held its extreme, and gained none as good.</summary>
    /// <param name="isShared">Whether every row of a group must have this extreme, so that it outlives any of them.</param>
    private MeasureColumn? Extreme(MeasureColumn column, Counted counted, Int128?[] values, Func<Int128, Int128>? rescale, Func<Int128, bool>? isShared = null)
    {
        var (isMin, scaled) = (column.Fold == Fold.Min, rescale ?? (old => old));
        var (olds, removed, best) = (new Int128?[_groups.Count], new Int128?[_groups.Count], new Int128?[_groups.Count]);
        foreach (var (cell, group) in _touched.Where(touched => counted.Survivors[touched.Group] > 0 && counted.Column.IntegerAt(touched.Cell) > 0))
            olds[group] = Better(olds[group], scaled(column.IntegerAt(cell)));
        for (var row = 0; row < values.Length; row++)
        {
            ref var side = ref (_times[row] < 0 ? removed : best)[_groups.GroupOfRow[row]];
            side = Better(side, values[row]);
        }

        // A cell with only NULLs holds a value that beats no other.
        var before = scaled(isMin ? column.Greatest : column.Least);
        var neutral = before;
        for (var group = 0; group < best.Length; group++)
        {
            if (olds[group] is { } old && Better(removed[group], old) == removed[group] && Better(best[group], old) != best[group] && isShared?.Invoke(old) != true)
                return null;
            if ((best[group] = Better(best[group], olds[group])) is { } value)
                neutral = isMin ? Int128.Max(neutral, value) : Int128.Min(neutral, value);
        }
        return Splice.Measure(column, AtRemaining(best, value => value ?? neutral), rescale is null && (neutral == before || counted.Column.Least > 0)
            ? null
            : cell => counted.Column.IntegerAt(cell) == 0 ? neutral : scaled(column.IntegerAt(cell)));

        Int128? Better(Int128? one, Int128? other) => one is null || (isMin ? other < one : other > one) ? other : one;
    }

    /// <summary>For each group, the rows with a value.</summary>
    /// <param name="Column">The view's own counts.</param>
    /// <param name="Survivors">Those that it had before and still has.</param>
    private sealed record Counted(MeasureColumn Column, long[] Survivors, long[] Now);
}
