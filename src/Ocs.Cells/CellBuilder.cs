using Ocs.Cells.Building;
using Ocs.Cells.Storage;

namespace Ocs.Cells;

/// <summary>
/// Makes a <see cref="CellSet"/> from a stream of rows, a batch at a time. For one thread, and of no use after it has thrown.
/// A cell that had only nulls for a measure gets a value that changes no roll-up of this set; only a count beside it can tell.
/// </summary>
public sealed class CellBuilder
{
    public const int BatchSize = 1024;

    private readonly MemoryBudget _budget;
    private readonly Fold[] _folds;
    private readonly int[][] _batchCodes;
    private readonly MeasureBatch[] _batchMeasures;
    private readonly GrowingColumn[] _attributes;

    // Measures share one object for as long as their rows have been the same, as count(x) and count(*) usually are.
    private readonly GrowingMeasure[] _measures;
    private readonly CellIndex? _index;
    private bool _finished;

    /// <param name="group">Whether rows with equal codes merge into one cell.</param>
    /// <param name="expectedCells">A hint, which may be far off.</param>
    public CellBuilder(int attributeCount, IReadOnlyList<Fold> folds, bool group, long expectedCells, long maxBytes)
    {
        _budget = new(maxBytes);
        _folds = [.. folds];
        _batchCodes = [.. Enumerable.Range(0, attributeCount).Select(_ => _budget.AllocateZeroed<int>(BatchSize))];
        _batchMeasures = Array.ConvertAll(_folds, fold => new MeasureBatch(fold, _budget));
        _attributes = Array.ConvertAll(_batchCodes, _ => new GrowingColumn(_budget));
        var measureOfFold = _folds.Distinct().ToDictionary(fold => fold, fold => new GrowingMeasure(fold, _budget));
        _measures = Array.ConvertAll(_folds, fold => measureOfFold[fold]);
        _index = group ? new(_attributes, _batchCodes, expectedCells, _budget) : null;
    }

    /// <summary>The memory held now.</summary>
    public long Bytes => _budget.Bytes;

    /// <summary>The number of cells so far.</summary>
    public int Count { get; private set; }

    /// <summary>The most that a build is likely to hold at once, given the bytes of a finished cell.</summary>
    public static long EstimatePeakBytes(double cells, int cellBytes, bool group)
    {
        const int batchBytes = 128 * BatchSize, indexBytesPerCell = 8, widestUsualColumn = 8;
        // Growing columns have no offset, so a few are wider. On top come the index or, later, one column in both forms.
        var peakPerCell = 1.125 * cellBytes + (group ? indexBytesPerCell : Math.Min(cellBytes, widestUsualColumn));
        return (long)(batchBytes + (double)GrowingColumn.SegmentCells * cellBytes + cells * peakPerCell);
    }

    public Span<int> Codes(int attribute) => _batchCodes[attribute];

    /// <summary>The same object for every batch.</summary>
    public MeasureBatch Measure(int measure) => _batchMeasures[measure];

    /// <summary>Takes in the first <paramref name="rows"/> rows of the current batch, and starts the next.</summary>
    public void Append(int rows)
    {
        ThrowIfFinished();
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)rows, (uint)BatchSize, nameof(rows));
        foreach (var codes in _batchCodes)
            CodeColumn.Check(codes.AsSpan(0, rows), int.MaxValue);
        SeparateDivergingMeasures(rows);
        var placement = _index is null ? AppendCodes(rows) : _index.Place(rows);
        for (var i = 0; i < _measures.Length; i++)
        {
            if (Array.IndexOf(_measures, _measures[i]) == i)
                _measures[i].Add(_batchMeasures[i], rows, placement);
            _batchMeasures[i].Clear();
        }
        Count = checked(Count + placement.FreshRows.Length);
    }

    /// <summary>
    /// Changes an integer measure in every cell so far, and in the current batch where it is not null. Cells hold folded values, so the
    /// change must commute with the fold: any rising function for a minimum or maximum, a multiplication for a sum.
    /// </summary>
    public void Rewrite(int measure, Func<Int128, Int128> change)
    {
        ThrowIfFinished();
        if (_folds[measure] == Fold.FloatSum)
            throw new ArgumentException("A float sum cannot be rewritten.", nameof(measure));
        if (Array.IndexOf(_measures, _measures[measure]) != Array.LastIndexOf(_measures, _measures[measure]))
            _measures[measure] = _measures[measure].Clone();
        _measures[measure].Rewrite(change);
        _batchMeasures[measure].Rewrite(change);
    }

    /// <summary>Narrows the columns one by one. Measures with the same fold and contents become one object.</summary>
    public CellSet Finish(IReadOnlyList<int> cardinalities)
    {
        ThrowIfFinished();
        ArgumentOutOfRangeException.ThrowIfNotEqual(cardinalities.Count, _attributes.Length, nameof(cardinalities));
        _finished = true;
        _index?.Release();
        var measures = new MeasureColumn[_measures.Length];
        for (var i = 0; i < measures.Length; i++)
        {
            var twin = Array.IndexOf(_measures, _measures[i]);
            measures[i] = twin < i ? measures[twin] : Share(_measures[i].Finish(), measures.AsSpan(0, i));
        }
        return new(Count, [.. _attributes.Select((codes, i) => Finish(codes, cardinalities[i]))], measures);
    }

    private Placement AppendCodes(int rows)
    {
        for (var i = 0; i < _attributes.Length; i++)
            _attributes[i].Append<int>(_batchCodes[i].AsSpan(0, rows));
        return new(Placement.EveryRow.AsSpan(0, rows), [], []);
    }

    private void SeparateDivergingMeasures(int rows)
    {
        for (var i = 1; i < _measures.Length; i++)
        {
            var shared = _measures[i];
            var owner = Array.IndexOf(_measures, shared);
            if (owner == i || _batchMeasures[i].HasSameRows(_batchMeasures[owner], rows))
                continue;
            // Those that diverge in the same way go on sharing.
            var clone = _measures[i] = shared.Clone();
            for (var later = i + 1; later < _measures.Length; later++)
            {
                if (_measures[later] == shared && _batchMeasures[later].HasSameRows(_batchMeasures[i], rows))
                    _measures[later] = clone;
            }
        }
    }

    private MeasureColumn Share(MeasureColumn column, ReadOnlySpan<MeasureColumn> earlier)
    {
        foreach (var other in earlier)
        {
            if (!other.HasSameContents(column))
                continue;
            var unused = column.Offsets.Data;
            _budget.Release(ref unused);
            return other;
        }
        return column;
    }

    private CodeColumn Finish(GrowingColumn codes, int cardinality)
    {
        var packed = CodeColumn.Allocate(Count, cardinality, _budget);
        Span<int> buffer = stackalloc int[BatchSize];
        for (var first = 0; first < Count; first += BatchSize)
        {
            var chunk = buffer[..Math.Min(BatchSize, Count - first)];
            codes.Read(first, chunk);
            CodeColumn.Check(chunk, cardinality);
            packed.Write<int>(first, chunk, 0);
        }
        codes.Release();
        return new(packed, cardinality);
    }

    private void ThrowIfFinished()
    {
        if (_finished)
            throw new InvalidOperationException("The cells have been finished.");
    }
}
