namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>Gathers the evidence for one column's type.</summary>
internal sealed class ColumnSurvey(string name)
{
    /// <summary>One odd value, or one in this many, is a slip. More make a column of text.</summary>
    private const int SlipRate = 20;

    /// <summary>Once its words outnumber its other values by this many, a column is text and is parsed no further.</summary>
    private const int Patience = 1000;

    private static readonly FieldKind[] Typed = [FieldKind.Number, FieldKind.Date, FieldKind.Boolean];

    private readonly DateSurvey _dates = new();
    private readonly long[] _counts = new long[(int)FieldKind.Text + 1];
    private readonly Sighting?[] _firsts = new Sighting?[(int)FieldKind.Text + 1];
    private Sighting? _lastText;
    private long _typedSinceText;
    private bool _hasWords, _hasCodes;

    public string Name => name;

    public NumberSurvey Numbers { get; } = new();

    public bool IsEmpty { get; private set; } = true;

    /// <summary>The last text, if it could be a name and several numbers or dates follow it.</summary>
    public Sighting? Heading => _typedSinceText >= 2 && !_hasCodes && _lastText?.Text is [not (>= '0' and <= '9'), ..] ? _lastText : null;

    /// <summary>The only text in a column that would otherwise have a type, if that is so.</summary>
    public Sighting? Stray => Count(FieldKind.Text) == 1 && Count(Usual) >= 2 && !_hasCodes ? _lastText : null;

    public char? DecimalMark => Kind == FieldKind.Number ? Numbers.Mark : null;

    public bool? DayFirst => Kind == FieldKind.Date ? _dates.DayFirst : null;

    public bool HasNumbers => Count(FieldKind.Number) > Odd;

    private FieldKind Usual => Typed.MaxBy(Count);

    private long Odd => Typed.Sum(Count) + Count(FieldKind.Text) - Count(Usual);

    private FieldKind Kind => Odd == 0 && Count(Usual) > 0 ? Usual : FieldKind.Text;

    public void Add(ReadOnlySpan<char> text, long line, Span<char> scratch)
    {
        if (text.IsEmpty)
            return;
        IsEmpty = false;
        if (Count(FieldKind.Text) > Patience + Count(FieldKind.Number) + Count(FieldKind.Date) + Count(FieldKind.Boolean) || Field.MeansMissing(text))
            return;
        var kind = Numbers.Add(text, line, scratch) ? FieldKind.Number : _dates.Add(text, line) ? FieldKind.Date : Field.IsBoolean(text) ? FieldKind.Boolean : FieldKind.Text;
        _counts[(int)kind]++;
        _firsts[(int)kind] ??= new(line, text.ToString());
        _typedSinceText++;
        if (kind != FieldKind.Text)
            return;
        (_lastText, _typedSinceText) = (new(line, text.ToString()), 0);
        _hasWords |= !Field.IsPlaceholder(_lastText.Text);
        _hasCodes |= text is ['0', >= '0' and <= '9', ..] && text.Count('.') < 2 && _lastText.Text.All(letter => letter == '.' || char.IsAsciiDigit(letter));
    }

    public Column Decide(Conventions file) => Kind switch
    {
        FieldKind.Number => Numbers.Decide(name, file),
        FieldKind.Date => _dates.Decide(name, file),
        FieldKind.Boolean => new(name, FieldKind.Boolean, "BOOLEAN"),
        _ => HasSlips() ? throw Slip() : Column.Text(name),
    };

    private long Count(FieldKind kind) => _counts[(int)kind];

    /// <summary>As text, amounts and dates would sort and compare wrongly with no warning. Whole numbers among words are codes or sizes.</summary>
    private bool HasSlips()
    {
        if (Count(Usual) < 2 || Usual == FieldKind.Boolean || (_hasCodes && Usual == FieldKind.Number))
            return false;
        var onlyPlaceholders = !_hasWords && Odd == Count(FieldKind.Text);
        return onlyPlaceholders || (Odd <= Math.Max(1, Count(Usual) / SlipRate) && (Usual == FieldKind.Date || Numbers.AreAmounts));
    }

    private InvalidDataException Slip()
    {
        var first = _firsts.Where((_, kind) => kind != (int)Usual).OfType<Sighting>().MinBy(value => value.Line);
        return Refusal.Of(
            $"column {Refusal.Quote(name)} holds {(Usual == FieldKind.Date ? "dates" : "numbers")}, but {first} is not one",
            Odd == 1 ? "correct it or leave it empty" : $"correct the {Odd} such values or leave them empty");
    }
}
