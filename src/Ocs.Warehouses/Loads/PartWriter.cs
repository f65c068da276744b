using Ocs.Cells;
using Ocs.Sql.Catalog;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Warehouses.Loads;

/// <summary>
/// Writes one part of a measure into a view's cells, as <see cref="StoredMeasure"/> describes. A value that the cells
/// cannot hold exactly, such as a numeric NaN, breaks this part alone, and the view is kept without it.
/// </summary>
internal sealed class PartWriter
{
    private readonly int _column;
    private readonly int _companion = -1;
    private int _scale = -1;
    private Int128 _magnitude;
    private long _smallMagnitude;
    private bool _sawNull;

    /// <param name="folds">The view's columns so far, to which this part adds its own.</param>
    public PartWriter(MeasureTerm term, List<Fold> folds)
    {
        (Term, _column) = (term, folds.Count);
        folds.Add(term.Part switch
        {
            MeasurePart.Min => Fold.Min,
            MeasurePart.Max => Fold.Max,
            MeasurePart.Sum when term.Argument!.Type.IsFloat => Fold.FloatSum,
            _ => Fold.Sum,
        });
        if (term.IsExtremeOfMixedScales || term is { Part: MeasurePart.Sum, Argument.Type.Kind: TypeKind.Numeric })
        {
            _companion = folds.Count;
            folds.Add(term.Part == MeasurePart.Sum ? Fold.Max : folds[_column]);
        }
    }

    public MeasureTerm Term { get; }

    public bool IsBroken { get; private set; }

    public StoredMeasure Stored => new(_column, _companion, Math.Max(_scale, 0));

    /// <summary>For a sum that was written row by row; see <see cref="MeasurePart.Summable"/>.</summary>
    public bool IsSummable => !_sawNull && !IsBroken && Term is { Part: MeasurePart.Sum, IsPlain: true, Argument.Type: var type }
        && (type.Kind == TypeKind.Numeric || (type.IsInteger && _smallMagnitude < 1L << (8 * type.Length - 2)));

    public MeasureBatch BatchOf(CellBuilder cells) => cells.Measure(_column);

    public void WriteNull(CellBuilder cells, int row)
    {
        _sawNull = true;
        cells.Measure(_column).SetNull(row);
        if (_companion >= 0)
            cells.Measure(_companion).SetNull(row);
    }

    public void Write(MeasureBatch batch, int row, long value)
    {
        _smallMagnitude |= value ^ (value >> 63);
        batch.Set(row, value);
    }

    public void Write(CellBuilder cells, int row, double value)
    {
        if (Term.Part != MeasurePart.Sum)
            cells.Measure(_column).Set(row, StoredMeasure.OrderOf(value));
        else if (StoredMeasure.IsSafeToAdd(Term.Argument!.Type, value))
            cells.Measure(_column).Set(row, value);
        else
            Break(cells, row);
    }

    public void Write(CellBuilder cells, int row, Int128 mantissa, int scale)
    {
        if (IsBroken || (scale != _scale && !Align(cells, ref mantissa, scale)) || Int128.Abs(mantissa) >= StoredMeasure.MaxMagnitude)
        {
            Break(cells, row);
            return;
        }
        _magnitude = Int128.Max(_magnitude, Int128.Abs(mantissa));
        if (_companion >= 0 && Term.Part != MeasurePart.Sum)
        {
            cells.Measure(_column).Set(row, (mantissa << StoredMeasure.ScaleBits) + scale);
            cells.Measure(_companion).Set(row, (mantissa << StoredMeasure.ScaleBits) + (StoredMeasure.ScaleMask - scale));
            return;
        }
        cells.Measure(_column).Set(row, mantissa);
        if (_companion >= 0)
            cells.Measure(_companion).Set(row, (long)scale);
    }

    public void Break(CellBuilder cells, int row)
    {
        IsBroken = true;
        WriteNull(cells, row);
    }

    /// <summary>Brings the value, or all those before it, to the larger of the two scales.</summary>
    private bool Align(CellBuilder cells, ref Int128 mantissa, int scale)
    {
        if (scale > StoredMeasure.MaxScale || (_scale >= 0 && _companion < 0))
            return false;
        if (_scale < 0)
        {
            _scale = scale;
            return true;
        }
        var factor = StoredMeasure.PowerOfTen(Math.Abs(scale - _scale));
        if ((scale < _scale ? Int128.Abs(mantissa) : _magnitude) > StoredMeasure.MaxMagnitude / factor)
            return false;
        if (scale < _scale)
        {
            mantissa *= factor;
            return true;
        }

        if (Term.Part == MeasurePart.Sum)
        {
            cells.Rewrite(_column, sum => sum * factor);
        }
        else
        {
            foreach (var column in Stored.Columns)
                cells.Rewrite(column, extreme => (((extreme >> StoredMeasure.ScaleBits) * factor) << StoredMeasure.ScaleBits) + (extreme & StoredMeasure.ScaleMask));
        }
        (_scale, _magnitude) = (scale, _magnitude * factor);
        return true;
    }
}
