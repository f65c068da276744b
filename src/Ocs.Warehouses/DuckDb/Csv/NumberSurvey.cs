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

    /// <summary>False if the text is a number under neither mark.</summary>
    public bool Add(ReadOnlySpan<char> text, long line, Span<char> scratch)
    {
        var withPoint = Number.Read(text, '.', scratch, out var point) > 0;
        var comma = point;
        var withComma = (withPoint && !point.HasMark) || Number.Read(text, ',', scratch, out comma) > 0;
        if (!withPoint && !withComma)
            return false;
        _point.Add(withPoint, point, text, line);
        _comma.Add(withComma, comma, text, line);
        var number = withPoint ? point : comma;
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
        private int _wholeDigits, _scale;
        private bool _exponent, _beyondBigint, _beyondDouble;

        /// <summary>Null if every numeric type would round a whole number, which is then most likely an identifier.</summary>
        public readonly string? Type =>
            _exponent || _wholeDigits + _scale > 38 ? (_beyondDouble ? null : "DOUBLE")
            : _scale == 0 && !_beyondBigint ? "BIGINT"
            : $"DECIMAL({(_wholeDigits + _scale <= 18 ? 18 : 38)},{_scale})";

        public void Add(bool fits, in Number number, ReadOnlySpan<char> text, long line)
        {
            if (!fits)
            {
                Misfit ??= new(line, text.ToString());
                return;
            }
            (_wholeDigits, _scale) = (Math.Max(_wholeDigits, number.WholeDigits), Math.Max(_scale, number.Scale));
            _exponent |= number.HasExponent;
            _beyondBigint |= number.BeyondBigint;
            _beyondDouble |= number is { WholeDigits: > 15, Scale: 0, HasExponent: false };
        }
    }
}
