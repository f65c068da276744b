namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>The first pass over a file: checks that every row is a row of the table, and decides the columns.</summary>
internal sealed class TableSurvey(Layout layout)
{
    private readonly ColumnSurvey[] _columns = Array.ConvertAll(layout.UniqueNames(), name => new ColumnSurvey(name));
    private readonly int _named = Array.FindLastIndex(layout.Header, name => name.Length > 0) + 1;
    private readonly FooterCheck _footer = new();

    /// <summary>The lines of words alone that open the data or follow a gap.</summary>
    private readonly HashSet<long> _headings = [];
    private SampleRow? _first;
    private bool _lastAfterGap;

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
        CheckHeadings();
        _footer.Check(_columns, _named);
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
            filled += text.IsEmpty ? 0 : 1;
            repeated += repeated == field && text.SequenceEqual(layout.Header[field]) ? 1 : 0;
            _columns[field].Add(text, reader.Line, scratch);
        }
        if (repeated >= Math.Max(_named, 2))
            throw Refusal.Of($"line {reader.Line} repeats the column names", "remove it");
        // Where every row follows a gap, a gap says nothing.
        var setApart = reader.AfterGap && !_lastAfterGap;
        _lastAfterGap = reader.AfterGap;
        if ((setApart || reader.Line == _first.Line) && !reader.ToArray().Any(Field.IsTyped))
            _headings.Add(reader.Line);
        _footer.Add(reader, filled, setApart);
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
    private void CheckHeadings()
    {
        if (Array.Find(_columns, column => column.Heading is { } heading && _headings.Contains(heading.Line)) is { } found)
        {
            throw Refusal.Of(
                $"in column {Refusal.Quote(found.Name)}, {found.Heading} looks like a unit or a second header, not a value",
                "keep one table with one row of column names or, if the row is data, move it down");
        }
    }
}
