namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>Refuses totals and notes below a table. A row of totals would double every sum, and dropping it on a guess could lose data.</summary>
internal sealed class FooterCheck
{
    private const string Fix = "remove it or, if it is data, move it up";

    /// <summary>With fewer rows, and no label, a sum could be chance.</summary>
    private const int ConvincingSummands = 4;

    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> TotalLabels =
        new HashSet<string>(["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis", "totaal", "totale", "total général", "total general"], StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();

    private long _rows, _blankStarts;
    private (long Line, int Filled, bool BlankStart, bool HintsAtTotal) _last;
    private Sighting? _total;
    private bool _totalIsCategory;

    /// <summary>The first of the rows with one value each that end the file.</summary>
    private (Sighting Text, bool SetApart)? _note;

    public void Add(RecordReader row, int filled, bool setApart)
    {
        var field = 0;
        while (row[field].IsEmpty)
            field++;
        var label = row[field];
        (_rows, _blankStarts) = (_rows + 1, _blankStarts + (field > 0 ? 1 : 0));
        if (filled == 1 && !char.IsAsciiDigit(label[0]) && !Field.IsTyped(label.ToString()))
        {
            if (_note is null || (setApart && !_note.Value.SetApart))
                _note = (new(row.Line, label.ToString()), setApart && _rows > 1);
            return;
        }
        _note = null;
        _last = (row.Line, filled, field > 0, label.Contains("total", StringComparison.OrdinalIgnoreCase));
        if (_rows > 1 && label.Length < 16 && TotalLabels.Contains(label.TrimEnd(':')))
            (_totalIsCategory, _total) = (_total is not null && label.SequenceEqual(_total.Text), new(row.Line, label.ToString()));
    }

    public void Check(ColumnSurvey[] columns, int width)
    {
        var summands = columns.Where(column => column.HasNumbers && column.Numbers.LastLine == _last.Line).Select(column => column.Numbers.Summands).ToList();
        if (summands.Count > 0 && _total?.Line == _last.Line && !(_totalIsCategory && _last.Filled >= width))
            throw Refusal.Of($"the last row looks like a row of totals ({_total})", Fix);
        var hinted = _last.HintsAtTotal || (_last.BlankStart && _blankStarts == 1);
        if (summands.Count > 0 && (hinted ? summands.Max() >= 2 : summands.Min() >= ConvincingSummands))
            throw Refusal.Of($"line {_last.Line} looks like a row of totals, as it holds the sum of the rows above", Fix);
        if (width > 1 && _note is var (note, setApart) && ((setApart && (width > 2 || note.Text.Contains(':'))) || columns.Any(column => column.Stray?.Line == note.Line)))
            throw Refusal.Of($"{note} looks like a note below the table", Fix);
    }
}
