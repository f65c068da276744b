using System.Globalization;

namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>What a column's numbers have in common, under each of the two decimal marks.</summary>
internal sealed class NumberSurvey
{
    private Reading _point, _comma;
    private Sighting? _marked;
    private char _currency;
    private bool _mixedCurrencies;
    private bool _allLikeCodes = true;

    /// <summary>The decimal mark, if this column proves it.</summary>
    public char? Mark => _allLikeCodes || (_point.Misfit is null) == (_comma.Misfit is null) ? null : _point.Misfit is null ? '.' : ',';

    /// <summary>Whether these are amounts. Bare whole numbers may as well be codes.</summary>
    public bool AreAmounts => !_allLikeCodes && (_marked is not null || _currency != 0);

    /// <summary>The line of the last number.</summary>
    public long LastLine { get; private set; }

    /// <summary>How many numbers other than zero the last one is the sum of, or 0 if it is not the sum of those above it.</summary>
    public long Summands => Math.Max(_point.Summands, _comma.Summands);

    /// <summary>False if the text is a number under neither mark.</summary>
    public bool Add(ReadOnlySpan<char> text, long line, Span<char> scratch)
    {
        if (Field.IsInfinity(text))
            return _point.Inexact = _comma.Inexact = true;
        var withPoint = Read(text, '.', scratch, out var point);
        var comma = point;
        var withComma = withPoint is not null && !point.HasMark ? withPoint : Read(text, ',', scratch, out comma);
        if (withPoint is null && withComma is null)
            return false;
        LastLine = line;
        _point.Add(withPoint, point, text, line);
        _comma.Add(withComma, comma, text, line);
        var number = withPoint is not null ? point : comma;
        if (number.HasMark)
            _marked ??= new(line, text.ToString());
        if (number.Currency != 0)
            (_mixedCurrencies, _currency) = (_mixedCurrencies || (_currency != 0 && _currency != number.Currency), number.Currency);
        _allLikeCodes &= number.LikeCode;
        return true;
    }

    public Column Decide(string name, Conventions file)
    {
        if (_mixedCurrencies || (_allLikeCodes && !(file.DecimalComma && _point.Misfit is not null)))
            return Column.Text(name);
        if (_point.Misfit is not null && _comma.Misfit is not null)
            throw Refusal.Of($"column {Refusal.Quote(name)} mixes decimal marks: {_comma.Misfit}, but {_point.Misfit}", "write all its numbers the same way");
        var mark = _point.Misfit is not null ? ',' : _comma.Misfit is not null || _marked is null ? '.' : Settle(name, _marked, file);
        return (mark == '.' ? _point : _comma).Type is { } type ? new(name, FieldKind.Number, type) { DecimalMark = mark } : Column.Text(name);
    }

    private static double? Read(ReadOnlySpan<char> text, char decimalMark, Span<char> scratch, out Number number) =>
        Number.Read(text, decimalMark, scratch, out number) is > 0 and var length ? double.Parse(scratch[..length], NumberStyles.Float, CultureInfo.InvariantCulture) : null;

    private static char Settle(string name, Sighting value, Conventions file)
    {
        var plain = file.Delimiter is ',' or RecordReader.NoDelimiter && value.Text.Contains('.');
        if (plain && (file.DecimalPoint || !file.DecimalComma))
            return '.';
        // Between commas, one column with a decimal comma is too little to make 1.234 a thousand.
        if (!plain && file.DecimalPoint != file.DecimalComma)
            return file.DecimalPoint ? '.' : ',';
        throw Refusal.Of(
            $"in column {Refusal.Quote(name)}, {value} could have a decimal mark or a thousands separator",
            "save the numbers without thousands separators and, if they have three decimals, give one of them a fourth");
    }

    private struct Reading
    {
        /// <summary>The first value that rules this mark out.</summary>
        public Sighting? Misfit;
        public bool Inexact;
        private int _wholeDigits, _scale;
        private bool _beyondBigint, _beyondDouble;
        private double _sumAbove, _last;
        private long _nonZero;

        public readonly long Summands => Misfit is null && _last != 0 && Math.Abs(_last - _sumAbove) <= 1e-9 * Math.Abs(_last) ? _nonZero - 1 : 0;

        /// <summary>Null if every numeric type would round a whole number, which is then most likely an identifier.</summary>
        public readonly string? Type =>
            Inexact || _wholeDigits + _scale > 38 ? (_beyondDouble ? null : "DOUBLE")
            : _scale == 0 && !_beyondBigint ? "BIGINT"
            : $"DECIMAL({(_wholeDigits + _scale <= 18 ? 18 : 38)},{_scale})";

        public void Add(double? value, in Number number, ReadOnlySpan<char> text, long line)
        {
            if (value is null)
            {
                Misfit ??= new(line, text.ToString());
                return;
            }
            (_sumAbove, _last, _nonZero) = (_sumAbove + _last, value.Value, _nonZero + (value == 0 ? 0 : 1));
            (_wholeDigits, _scale) = (Math.Max(_wholeDigits, number.WholeDigits), Math.Max(_scale, number.Scale));
            Inexact |= number.HasExponent;
            _beyondBigint |= number.BeyondBigint;
            _beyondDouble |= number is { WholeDigits: > 15, Scale: 0, HasExponent: false };
        }
    }
}
