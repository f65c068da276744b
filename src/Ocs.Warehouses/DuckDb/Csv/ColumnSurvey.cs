namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>A column's SQL type, and how to read its values.</summary>
internal sealed record Column(string Name, FieldKind Kind, string Type)
{
    public char DecimalMark { get; init; }

    public bool DayFirst { get; init; }

    public static Column Text(string name) => new(name, FieldKind.Text, "VARCHAR");
}

/// <summary>The habits that some column of a file proves. They settle the columns that prove nothing themselves.</summary>
internal sealed record Conventions(char Delimiter, bool DecimalPoint, bool DecimalComma, bool DayFirst, bool MonthFirst);

/// <summary>Gathers the evidence for one column's type.</summary>
internal sealed class ColumnSurvey(string name)
{
    private readonly NumberSurvey _numbers = new();
    private readonly DateSurvey _dates = new();
    private FieldKind _kind = FieldKind.Missing;
    private long _typed;

    public string Name => name;

    public bool IsEmpty { get; private set; } = true;

    /// <summary>The only text in a column that would otherwise have a type, if that is so.</summary>
    public Sighting? Stray { get => _typed >= 2 && _kind != FieldKind.Text ? field : null; private set; }

    public char? DecimalMark => Kind == FieldKind.Number ? _numbers.Mark : null;

    public bool? DayFirst => Kind == FieldKind.Date ? _dates.DayFirst : null;

    public bool HasNumbers => _kind == FieldKind.Number;

    private bool HasText { get; set; }

    private FieldKind Kind => HasText ? FieldKind.Text : _kind;

    public void Add(ReadOnlySpan<char> text, long line, Span<char> scratch)
    {
        if (text.IsEmpty)
            return;
        IsEmpty = false;
        if (_kind == FieldKind.Text)
            return;
        if (_kind is FieldKind.Missing or FieldKind.Number && _numbers.Add(text, line, scratch))
            (_kind, _typed) = (FieldKind.Number, _typed + 1);
        else if (_kind is FieldKind.Missing or FieldKind.Date && _dates.Add(text, line))
            (_kind, _typed) = (FieldKind.Date, _typed + 1);
        else if (_kind is FieldKind.Missing or FieldKind.Boolean && Field.IsBoolean(text))
            (_kind, _typed) = (FieldKind.Boolean, _typed + 1);
        else if (Field.MeansMissing(text))
            return;
        else if (HasText)
            _kind = FieldKind.Text;
        else
            (HasText, Stray) = (true, new(line, text.ToString()));
    }

    public Column Decide(Conventions file) => Kind switch
    {
        FieldKind.Number => _numbers.Decide(name, file),
        FieldKind.Date => _dates.Decide(name, file),
        FieldKind.Boolean => new(name, FieldKind.Boolean, "BOOLEAN"),
        _ => Column.Text(name),
    };
}
