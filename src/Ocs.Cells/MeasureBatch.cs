using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;

namespace Ocs.Cells;

/// <summary>One measure's values in a <see cref="CellBuilder"/>'s current batch. A row that is not set is null.</summary>
public sealed class MeasureBatch
{
    private readonly bool _isFloat;
    private readonly MemoryBudget _budget;

    // Floats are held as their bits. A null is held as what adds nothing to a sum, so that sums need not look for nulls.
    private readonly long[] _values;
    private readonly RowState[] _states;
    private Int128[] _wideValues = [];

    internal MeasureBatch(Fold fold, MemoryBudget budget)
    {
        (_isFloat, _budget) = (fold == Fold.FloatSum, budget);
        _values = budget.Allocate<long>(CellBuilder.BatchSize);
        _states = budget.Allocate<RowState>(CellBuilder.BatchSize);
        Clear();
    }

    private enum RowState : byte
    {
        Null,
        Long,
        Wide,
    }

    /// <summary>Whether some value passes 64 bits, in which case <see cref="Longs"/> is not the whole truth.</summary>
    internal bool HasWide { get; private set; }

    internal ReadOnlySpan<long> Longs => _values;

    private long NullValue => _isFloat ? FloatSum.Identity : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(int row, long value) => (_values[row], _states[row]) = (_isFloat ? BitConverter.DoubleToInt64Bits(value) : value, RowState.Long);

    public void Set(int row, Int128 value)
    {
        if (value == (long)value)
            Set(row, (long)value);
        else if (_isFloat)
            Set(row, (double)value);
        else
        {
            if (_wideValues.Length == 0)
                _wideValues = _budget.Allocate<Int128>(CellBuilder.BatchSize);
            (_wideValues[row], _states[row], HasWide) = (value, RowState.Wide, true);
        }
    }

    public void Set(int row, double value)
    {
        if (!_isFloat)
            throw new InvalidOperationException("Only a float sum takes floats.");
        (_values[row], _states[row]) = (BitConverter.DoubleToInt64Bits(value), RowState.Long);
    }

    public void SetNull(int row) => (_values[row], _states[row]) = (NullValue, RowState.Null);

    internal bool IsNull(int row) => _states[row] == RowState.Null;

    internal bool HasNull(int rows) => _states.AsSpan(0, rows).Contains(RowState.Null);

    internal Int128 At(int row) => _states[row] == RowState.Wide ? _wideValues[row] : _values[row];

    internal bool HasSameRows(MeasureBatch other, int rows)
    {
        if (!_states.AsSpan(0, rows).SequenceEqual(other._states.AsSpan(0, rows)))
            return false;
        if (!HasWide)
            return Longs[..rows].SequenceEqual(other.Longs[..rows]);
        for (var row = 0; row < rows; row++)
        {
            if (At(row) != other.At(row))
                return false;
        }
        return true;
    }

    /// <summary>Sets the first rows from offsets that were read from <paramref name="column"/>.</summary>
    internal void Load(MeasureColumn column, ReadOnlySpan<byte> offsets, int rows)
    {
        var width = column.Offsets.Width;
        if (column.Least >= long.MinValue && column.Greatest <= long.MaxValue)
        {
            Integers.Unpack(offsets, width, (long)column.Least, _values.AsSpan(0, rows));
            _states.AsSpan(0, rows).Fill(RowState.Long);
            return;
        }
        for (var row = 0; row < rows; row++)
            Set(row, column.Least + Integers.UnpackOne<Int128>(offsets[(row * width)..], width));
    }

    internal void Rewrite(Func<Int128, Int128> change)
    {
        for (var row = 0; row < _states.Length; row++)
        {
            if (!IsNull(row))
                Set(row, change(At(row)));
        }
    }

    internal void Clear()
    {
        _values.AsSpan().Fill(NullValue);
        _states.AsSpan().Clear();
        HasWide = false;
    }
}
