namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>What a column's dates have in common.</summary>
internal sealed class DateSurvey
{
    private const string Fix = "write the dates as YYYY-MM-DD";

    private Sighting? _dayFirst, _monthFirst, _eitherWay, _shortYear, _withOffset, _withoutOffset;
    private bool _hasTime;
    private bool _allDotted = true;

    /// <summary>Whether the day comes first, if this column proves it.</summary>
    public bool? DayFirst => (_dayFirst is null) == (_monthFirst is null) ? null : _dayFirst is not null;

    /// <summary>False if the text is no date.</summary>
    public bool Add(ReadOnlySpan<char> text, long line)
    {
        if (!Stamp.TryRead(text, out var stamp))
            return false;
        if (stamp.DayFirst != stamp.MonthFirst)
        {
            ref var first = ref stamp.MonthFirst is null ? ref _dayFirst : ref stamp.DayFirst is null ? ref _monthFirst : ref _eitherWay;
            first ??= new(line, text.ToString());
            _allDotted &= stamp.Dotted;
        }
        if (stamp.ShortYear)
            _shortYear ??= new(line, text.ToString());
        (stamp.HasOffset ? ref _withOffset : ref _withoutOffset) ??= new(line, text.ToString());
        _hasTime |= stamp.HasTime;
        return true;
    }

    public Column Decide(string name, Conventions file)
    {
        var column = $"column {Refusal.Quote(name)}";
        if (_shortYear is not null)
            throw Refusal.Of($"in {column}, {_shortYear} has a two-digit year, which leaves the century open", Fix);
        if (_dayFirst is not null && _monthFirst is not null)
            throw Refusal.Of($"{column} has the day first in {_dayFirst}, but the month first in {_monthFirst}", Fix);
        if (_withOffset is not null && _withoutOffset is not null)
            throw Refusal.Of($"{column} has a time zone offset in {_withOffset}, but none in {_withoutOffset}", "give an offset to every value or to none");
        var dayFirst = DayFirst ?? (_eitherWay is null ? true : Settle(file))
            ?? throw Refusal.Of($"in {column}, {_eitherWay} could have the day or the month first, and no other date settles it", Fix);
        return new(name, FieldKind.Date, _hasTime ? "TIMESTAMP" : "DATE") { DayFirst = dayFirst };
    }

    private bool? Settle(Conventions file)
    {
        if (file.DayFirst != file.MonthFirst)
            return file.DayFirst;
        // Where dates have dots and lists have semicolons or numbers a decimal comma, the day comes first.
        return _allDotted && !file.MonthFirst && (file.Delimiter == ';' || file.DecimalComma) ? true : null;
    }
}
