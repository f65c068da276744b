using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Building;

/// <summary>The values of one measure while its cells are being built.</summary>
internal sealed class GrowingMeasure(Fold fold, MemoryBudget budget)
{
    private const int BatchSize = CellBuilder.BatchSize;

    private GrowingColumn _values = new(budget);

    // For a minimum or maximum that has met a null: 1 for each cell that has had nothing else. A sum just holds its identity.
    private GrowingColumn? _blanks;

    [SkipLocalsInit]
    [MethodImpl(Compilation.HotLoop)]
    public void Add(MeasureBatch batch, int rows, Placement placement)
    {
        if (_blanks is null && fold is Fold.Min or Fold.Max && batch.HasNull(rows))
            _blanks = GrowingColumn.Zeros(_values.Count, budget);
        StartCells(batch, placement.FreshRows);
        if (_blanks is null)
        {
            Merge(batch, placement.RepeatCells, placement.RepeatRows);
            return;
        }
        Span<int> cells = stackalloc int[BatchSize], valued = stackalloc int[BatchSize];
        var count = 0;
        for (var i = 0; i < placement.RepeatRows.Length; i++)
        {
            var (row, cell) = (placement.RepeatRows[i], placement.RepeatCells[i]);
            if (batch.IsNull(row))
                continue;
            if (_blanks[cell] == 0)
                (cells[count], valued[count++]) = (cell, row);
            else
                (_values[cell], _blanks[cell]) = (batch.At(row), 0);
        }
        Merge(batch, cells[..count], valued[..count]);
    }

    public GrowingMeasure Clone() => new(fold, budget) { _values = _values.Clone(), _blanks = _blanks?.Clone() };

    public void Rewrite(Func<Int128, Int128> change)
    {
        for (var cell = 0; cell < _values.Count; cell++)
        {
            if (_blanks is null || _blanks[cell] == 0)
                _values[cell] = change(_values[cell]);
        }
    }

    public MeasureColumn Finish()
    {
        var column = _values.IsLong ? Encode<long>() : Encode<Int128>();
        _values.Release();
        _blanks?.Release();
        return column;
    }

    [SkipLocalsInit]
    [MethodImpl(Compilation.HotLoop)]
    private void StartCells(MeasureBatch batch, ReadOnlySpan<int> rows)
    {
        Span<long> values = stackalloc long[BatchSize];
        values = values[..rows.Length];
        if (batch.HasWide)
        {
            Span<Int128> wide = stackalloc Int128[BatchSize];
            for (var i = 0; i < rows.Length; i++)
                wide[i] = batch.At(rows[i]);
            _values.Append<Int128>(wide[..rows.Length]);
        }
        else if (rows.SequenceEqual(Placement.EveryRow.AsSpan(0, rows.Length)))
            _values.Append(batch.Longs[..rows.Length]);
        else
        {
            var source = batch.Longs;
            for (var i = 0; i < rows.Length; i++)
                values[i] = source[rows[i]];
            _values.Append<long>(values);
        }
        if (_blanks is null)
            return;
        for (var i = 0; i < rows.Length; i++)
            values[i] = batch.IsNull(rows[i]) ? 1 : 0;
        _blanks.Append<long>(values);
    }

    private void Merge(MeasureBatch batch, ReadOnlySpan<int> cells, ReadOnlySpan<int> rows)
    {
        for (var done = 0; done < cells.Length; done++)
        {
            if (!batch.HasWide && (done += FoldWhileFits(cells[done..], rows[done..], batch.Longs)) == cells.Length)
                return;
            var (total, value) = (_values[cells[done]], batch.At(rows[done]));
            _values[cells[done]] = fold switch
            {
                Fold.Sum => checked(total + value),
                Fold.Min => Int128.Min(total, value),
                Fold.Max => Int128.Max(total, value),
                _ => FloatSum.Combine((long)total, (long)value),
            };
        }
    }

    private int FoldWhileFits(ReadOnlySpan<int> cells, ReadOnlySpan<int> rows, ReadOnlySpan<long> values) => fold switch
    {
        Fold.Sum => _values.FoldWhileFits<LongSum>(cells, rows, values),
        Fold.Min => _values.FoldWhileFits<Minimum<long>>(cells, rows, values),
        Fold.Max => _values.FoldWhileFits<Maximum<long>>(cells, rows, values),
        _ => _values.FoldWhileFits<FloatSum>(cells, rows, values),
    };

    private MeasureColumn Encode<T>() where T : unmanaged, IBinaryInteger<T>
    {
        if (_blanks is not { } blanks)
            return MeasureColumn.Encode<T>(fold, _values.Count, _values.Read, budget);
        var neutral = T.CreateTruncating(Neutral(blanks));
        return MeasureColumn.Encode<T>(fold, _values.Count, (first, values) =>
        {
            Span<int> flags = stackalloc int[values.Length];
            blanks.Read(first, flags);
            _values.Read(first, values);
            for (var i = 0; i < values.Length; i++)
                values[i] = flags[i] == 0 ? values[i] : neutral;
        }, budget);
    }

    /// <summary>The value that loses to, or ties with, that of every other cell. In a blank cell it changes no roll-up and widens nothing.</summary>
    private Int128 Neutral(GrowingColumn blanks)
    {
        Int128? neutral = null;
        for (var cell = 0; cell < _values.Count; cell++)
        {
            if (blanks[cell] != 0)
                continue;
            var value = _values[cell];
            neutral = fold == Fold.Min ? Int128.Max(neutral ?? value, value) : Int128.Min(neutral ?? value, value);
        }
        return neutral ?? 0;
    }
}
