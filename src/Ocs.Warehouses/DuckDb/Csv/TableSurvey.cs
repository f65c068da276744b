namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>The first pass over a file: checks that every row is a row of the table, and decides the columns.</summary>
internal sealed class TableSurvey(Layout layout)
{
    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> TotalLabels =
        new HashSet<string>(["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis", "totaal", "totale", "total général", "total general"], StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly ColumnSurvey[] _columns = Array.ConvertAll(layout.UniqueNames(), name => new ColumnSurvey(name));
    private readonly int _named = Array.FindLastIndex(layout.Header, name => name.Length > 0) + 1;
    private SampleRow? _first;
    private (long Line, int Filled, bool AfterGap) _last;
    private Sighting? _total;
    private bool _totalIsCategory;

    /// <summary>A separator at the end of each line makes no column.</summary>
    private IEnumerable<ColumnSurvey> Kept => _columns.Take(Math.Max(_named, Array.FindLastIndex(_columns, column => !column.IsEmpty) + 1));

    public IReadOnlyList<string> EmptyColumns => [.. Kept.Where(column => column.IsEmpty).Select(column => column.Name)];

    public Column[] Run(RecordReader reader, CancellationToken cancel)
    {
        Span<char> scratch = stackalloc char[2 * Number.Longest];
        while (reader.Read())
        {
            cancel.ThrowIfCancellationRequested();
            if (reader.Line > layout.HeaderLine)
                Add(reader, scratch);
        }
        CheckFirstRow();
        CheckLastRow();
        var file = new Conventions(
            layout.Delimiter,
            _columns.Any(column => column.DecimalMark == '.'),
            _columns.Any(column => column.DecimalMark == ','),
            _columns.Any(column => column.DayFirst == true),
            _columns.Any(column => column.DayFirst == false));
        return [.. Kept.Select(column => column.Decide(file))];
    }

    private void Add(RecordReader reader, Span<char> scratch)
    {
        _first ??= new(reader.Line, reader.AfterGap, reader.Extent, reader.ToArray());
        CheckShape(reader, _first);
        var (filled, repeated) = (0, 0);
        for (var field = 0; field < reader.Extent; field++)
        {
            var text = reader[field];
            if (text.Contains('\0'))
                throw Refusal.Of($"column {Refusal.Quote(_columns[field].Name)} has a NUL character on line {reader.Line}", "remove it, or save the file again as CSV in UTF-8");
            if (!text.IsEmpty && filled++ == 0 && char.IsAsciiLetter(text[0]) && text.Length < 16 && TotalLabels.Contains(text.TrimEnd(':')))
                (_totalIsCategory, _total) = (_total is not null && text.SequenceEqual(_total.Text), new(reader.Line, text.ToString()));
            repeated += repeated == field && text.SequenceEqual(layout.Header[field]) ? 1 : 0;
            _columns[field].Add(text, reader.Line, scratch);
        }
        if (repeated >= Math.Max(_named, 2))
            throw Refusal.Of($"line {reader.Line} repeats the column names", "remove it");
        _last = (reader.Line, filled, reader.AfterGap);
    }

    /// <summary>Even an empty extra field may come from a separator inside a value, so it is accepted only if every row has it.</summary>
    private void CheckShape(RecordReader reader, SampleRow first)
    {
        var (width, usual) = (_columns.Length, first.Fields.Length);
        if (reader.Count >= _named && reader.Extent <= width && (reader.Count == usual || (Math.Max(reader.Count, usual) <= width && Math.Max(reader.Extent, first.Extent) <= _named)))
            return;
        var row = reader.Count == width && usual != width ? first : new(reader.Line, reader.AfterGap, reader.Extent, reader.ToArray());
        var (count, other) = (row.Fields.Length, row.Fields.Length == width ? $"line {reader.Line} has {reader.Count}" : $"the header on line {layout.HeaderLine} has {width}");
        throw Refusal.Of(
            $"{row} has {count} field{(count == 1 ? "" : "s")}, but {other}",
            count < width ? "add the missing separators, or remove the line if it is not data" : "put quotes around values that contain the separator, or name every column");
    }

    /// <summary>A row of units, or a second header, would become a row of data and turn its columns into text.</summary>
    private void CheckFirstRow()
    {
        if (_first is null || _first.Fields.Any(Field.IsTyped))
            return;
        var strays = _columns.Where(column => column.Stray?.Line == _first.Line).ToList();
        if (strays is [var column, ..] && (strays.Count > 1 || _first.AfterGap || _first.Filled < _named || !char.IsLetterOrDigit(column.Stray!.Text[0])))
            throw Refusal.Of($"in column {Refusal.Quote(column.Name)}, {column.Stray} looks like a unit or a second header, not a value", "keep one row of column names above the data");
    }

    /// <summary>A row of totals would double every sum, and dropping it on a guess could lose data.</summary>
    private void CheckLastRow()
    {
        if (_total is not null && _total.Line == _last.Line && _last.Line != _first?.Line && _last.Filled > 1 && !(_totalIsCategory && _last.Filled >= _named) && _columns.Any(column => column.HasNumbers))
            throw Refusal.Of($"the last row looks like a row of totals ({_total})", "remove it or, if it is data, move it up");
        if (_last.Filled == 1 && _named > 1 && ((_last.AfterGap && _first?.AfterGap == false && _named > 2) || _columns.Any(column => column.Stray?.Line == _last.Line)))
            throw Refusal.Of($"line {_last.Line} looks like a note below the table", "remove it or, if it is data, move it up");
    }
}
