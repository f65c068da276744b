namespace Ocs.Warehouses.DuckDb.Csv;

internal sealed record SampleRow(long Line, bool AfterGap, int Extent, string[] Fields)
{
    public int Filled => Fields.Count(value => value.Length > 0);

    public string this[int field] => field < Fields.Length ? Fields[field] : "";

    public override string ToString() => $"line {Line} ({Refusal.Quote(string.Join(", ", Fields.Where(value => value.Length > 0)))})";
}

/// <summary>Finds the header among the first rows under one delimiter. It passes over a title only on evidence, since a wrong guess loses rows.</summary>
internal sealed class HeaderSearch
{
    private readonly char _delimiter;
    private readonly List<SampleRow> _rows;
    private readonly int _header;

    /// <summary>A later row that may be the header, with nothing to show that it is.</summary>
    private readonly SampleRow? _rival;

    public HeaderSearch(char delimiter, List<SampleRow> rows)
    {
        (_delimiter, _rows) = (delimiter, rows);
        var usual = rows.Where(row => row.Fields.Length > 1).GroupBy(row => row.Fields.Length).MaxBy(group => (group.Count(), group.Key))?.ToList() ?? rows;
        var (width, used) = (usual[0].Fields.Length, usual.SelectMany(row => Enumerable.Range(0, row.Extent).Where(field => row[field].Length > 0)).Distinct().Count());
        var extent = usual.Max(row => row.Extent);
        var full = rows.FindIndex(row => row.Fields.Length >= extent && row.Extent <= width && 2 * row.Filled > used && !IsComment(row));
        // A spreadsheet pads "Report:,Sales" to the table's width, so the gap below it and the wider row are the evidence.
        var wider = rows.FindIndex(row => row.AfterGap && row.Filled == used);
        if (wider > 0 && rows[..wider].All(row => row.Filled < used || IsLabelled(row)) && CouldName(rows[wider]) && NamesTypedColumn(wider) && !HasTableAbove(wider))
            _header = wider;
        else if (full > 0 && CouldName(rows[full]))
        {
            var titles = rows[..full];
            var setApart = rows[full].AfterGap && !(full + 1 < rows.Count && rows[full + 1].AfterGap) || titles.All(IsComment);
            var slight = titles.All(row => IsComment(row) || 2 * row.Filled <= used);
            // A corner left blank, as in ",amount", is a header's habit and not a title's.
            var corner = rows[0].Fields.Length >= extent && rows[0][0].Length == 0 && used == 2;
            if (HasTableAbove(full))
                _rival = rows[full];
            else if (!titles.Any(row => Fits(row, rows[full]) && 2 * row.Filled > used && !IsComment(row)) && (setApart || (slight && !corner && NamesTypedColumn(full))))
                _header = full;
            else if (!corner && !rows[full].Fields.Any(Field.IsTyped))
                _rival = rows[full];
        }
        var table = rows[_header..];
        Fitting = table[0].Fields.Length > 1 ? table.Count(row => Fits(row, table[0])) : 0;
        AllFit = Fitting == table.Count;
        IsOneColumn = !AllFit && rows[0].Fields.Length == 1 && 2 * rows.Count(row => row.Fields.Length == 1) > rows.Count;
    }

    /// <summary>How many rows have the header's shape.</summary>
    public int Fitting { get; }

    public bool AllFit { get; }

    /// <summary>Whether the delimiter turns up only here and there, as part of the text.</summary>
    public bool IsOneColumn { get; }

    public Layout ToLayout()
    {
        var header = _rows[_header];
        if (_rival is not null)
            throw Refusal.Of($"the column names could be on {header} or on {_rival}", "keep one table in the file, name every column, and remove any title or leave an empty row below it");
        var like = Enumerable.Range(0, header.Extent).Where(field => IsLikeValuesBelow(field)).Select(field => header[field]).FirstOrDefault();
        if (like is not null && !NamesTypedColumn(_header))
            throw Refusal.Of($"line {header.Line} should name the columns, but {Refusal.Quote(like)} looks like a value", "add a line of column names above the data");
        return new(_delimiter, header.Line, header.Fields);
    }

    private static bool Fits(SampleRow row, SampleRow header) => row.Fields.Length >= header.Extent && row.Extent <= header.Fields.Length;

    /// <summary>"#" and "# of items" may name columns, so it takes a colon too, or a line with nothing else.</summary>
    private static bool IsComment(SampleRow row) => row[0].StartsWith('#') && (row.Filled == 1 || row[0].Contains(':'));

    private static bool IsLabelled(SampleRow row) => row.Filled == 2 && row[0].EndsWith(':') && !row[1].EndsWith(':');

    private static bool CouldName(SampleRow row) => row.Fields.All(name => name.Length == 0 || Field.KindOf(name) == FieldKind.Text || IsPeriod(name));

    private static bool IsYear(string text) => text is ['1', '9', _, _] or ['2', '0', _, _] && text.All(char.IsAsciiDigit);

    /// <summary>A cross table names its columns after years or days.</summary>
    private static bool IsPeriod(string text) => IsYear(text) || Field.KindOf(text) == FieldKind.Date;

    private List<string> Below(int row, int field) => [.. _rows.Skip(row + 1).Select(each => each[field]).Where(value => Field.KindOf(value) != FieldKind.Missing)];

    /// <summary>A word above a column of numbers or dates shows that its row is a header.</summary>
    private bool NamesTypedColumn(int row) => Enumerable.Range(0, _rows[row].Extent).Any(field =>
        Below(row, field) is [_, ..] values && values.All(Field.IsTyped) &&
        (Field.KindOf(_rows[row][field]) == FieldKind.Text || (IsPeriod(_rows[row][field]) && !values.Any(IsPeriod))));

    /// <summary>A word above several numbers or dates makes a table of its own, which must not pass for a title.</summary>
    private bool HasTableAbove(int end) => Enumerable.Range(0, end)
        .Where(row => !IsLabelled(_rows[row]) && !IsComment(_rows[row]))
        .Any(row => Enumerable.Range(0, _rows[row].Extent).Any(field => Field.KindOf(_rows[row][field]) == FieldKind.Text && AreAlike(_rows[(row + 1)..end], field)));

    private static bool AreAlike(List<SampleRow> rows, int field) =>
        rows.Select(row => Field.KindOf(row[field])).Where(kind => kind != FieldKind.Missing).ToList() is [not FieldKind.Text and var first, _, ..] kinds && kinds.All(kind => kind == first);

    private bool IsLikeValuesBelow(int field)
    {
        var name = _rows[_header][field];
        var values = Below(_header, field);
        return Field.IsTyped(name) && (!IsPeriod(name) || (values.Count > 0 && values.All(IsPeriod)));
    }
}
