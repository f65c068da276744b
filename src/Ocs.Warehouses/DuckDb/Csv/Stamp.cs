namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>A date, perhaps with a time and an offset, under both orders of day and month. They agree unless it is spelled like 01/02/2024.</summary>
internal struct Stamp
{
    /// <summary>In UTC if there is an offset; null if there is no such day.</summary>
    public DateTime? DayFirst, MonthFirst;
    public bool HasTime, HasOffset, ShortYear, Dotted;

    public static bool TryRead(ReadOnlySpan<char> text, out Stamp stamp)
    {
        stamp = default;
        var ticks = 0L;
        if (text.Length is < 6 or > 64 || !stamp.TakeDate(ref text) || !(text.IsEmpty || stamp.ReadTime(text, out ticks)))
            return false;
        if (ticks != 0)
            (stamp.DayFirst, stamp.MonthFirst) = (Shift(stamp.DayFirst, ticks), Shift(stamp.MonthFirst, ticks));
        return stamp.DayFirst is not null || stamp.MonthFirst is not null;
    }

    private static DateTime? Shift(DateTime? day, long ticks) => day?.Ticks + ticks is >= 0 and var sum && sum <= DateTime.MaxValue.Ticks ? new DateTime(sum) : null;

    private static DateTime? Day(int year, int month, int day) =>
        year > 0 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month) ? new DateTime(year, month, day) : null;

    private bool TakeDate(ref ReadOnlySpan<char> text)
    {
        text = text[DateWords.WeekdayLength(text)..];
        var first = TakePart(ref text);
        var mark = TakeMark(ref text);
        var second = TakePart(ref text);
        var secondMark = TakeMark(ref text);
        var third = TakePart(ref text);
        var named = first.Digits == 0 || second.Digits == 0;
        if (first.Value < 0 || second.Value < 0 || third.Digits == 0 || second.Digits > 2 || (!named && (mark != secondMark || mark is not ('-' or '/' or '.'))))
            return false;
        if (first.Digits == 4)
        {
            DayFirst = MonthFirst = Day(first.Value, second.Value, third.Value);
            // Hungarian, Chinese and Japanese mark the day too.
            _ = mark == '.' ? Take(ref text, ".") : Take(ref text, "日");
            return third.Digits <= 2;
        }
        ShortYear = third.Digits == 2;
        // 1.2.10 is a version.
        if (first.Digits > 2 || first.Digits + second.Digits == 0 || (ShortYear ? !named && mark != '/' && first.Digits + second.Digits < 4 : third.Digits != 4))
            return false;
        var year = ShortYear ? 2000 + third.Value : third.Value;
        (DayFirst, MonthFirst, Dotted) = (Day(year, second.Value, first.Value), Day(year, first.Value, second.Value), mark == '.');
        if (named)
            DayFirst = MonthFirst = first.Digits == 0 ? MonthFirst : DayFirst;
        return true;
    }

    /// <summary>A number, or a month's name, which has no digits. The value is negative if it is neither.</summary>
    private static (int Value, int Digits) TakePart(ref ReadOnlySpan<char> text)
    {
        if (TakeDigits(ref text, 4, out var value) is > 0 and var digits)
            return (value, digits);
        var length = 0;
        while (length < text.Length && char.IsLetter(text[length]))
            length++;
        var month = DateWords.Month(text[..length]);
        text = text[length..];
        return (month ?? -1, 0);
    }

    private static char TakeMark(ref ReadOnlySpan<char> text)
    {
        if (text is ['s', 't', ' ' or ',', ..] or ['n' or 'r', 'd', ' ' or ',', ..] or ['t', 'h', ' ' or ',', ..])
            text = text[2..];
        if (Take(ref text, " de "))
            return ' ';
        if (Take(ref text, "年") || Take(ref text, "月"))
            return '-';
        if (text is not [('-' or '/' or '.' or ',' or ' ') and var mark, ..])
            return '\0';
        text = text[1..].TrimStart(' ');
        return mark;
    }

    private static int TakeDigits(ref ReadOnlySpan<char> text, int most, out int value)
    {
        var count = value = 0;
        for (; count < most && count < text.Length && char.IsAsciiDigit(text[count]); count++)
            value = value * 10 + text[count] - '0';
        text = text[count..];
        return count;
    }

    private static bool Take(ref ReadOnlySpan<char> text, string word)
    {
        var found = text.StartsWith(word, StringComparison.OrdinalIgnoreCase);
        text = found ? text[word.Length..] : text;
        return found;
    }

    private bool ReadTime(ReadOnlySpan<char> text, out long ticks)
    {
        (ticks, HasTime) = (0, true);
        if (text[0] is not ('T' or ' ' or ','))
            return false;
        text = text[1..].TrimStart();
        var second = 0;
        if (TakeDigits(ref text, 2, out var hour) == 0 || !Take(ref text, ":") || TakeDigits(ref text, 2, out var minute) != 2)
            return false;
        if (Take(ref text, ":") && (TakeDigits(ref text, 2, out second) != 2 || !TakeFraction(ref text, out ticks)))
            return false;
        text = text.TrimStart();
        var afternoon = Take(ref text, "PM");
        if (afternoon || Take(ref text, "AM"))
            hour = hour > 12 ? 24 : hour % 12 + (afternoon ? 12 : 0);
        text = text.TrimStart();
        HasOffset = !text.IsEmpty;
        var offset = ReadOffset(text);
        ticks += ((hour * 60 + minute - (offset ?? 0)) * 60L + second) * TimeSpan.TicksPerSecond;
        return hour < 24 && minute < 60 && second < 60 && offset is not null;
    }

    private static bool TakeFraction(ref ReadOnlySpan<char> text, out long ticks)
    {
        ticks = 0;
        if (text is not ['.' or ',', ..])
            return true;
        text = text[1..];
        var digits = TakeDigits(ref text, 6, out var fraction);
        ticks = fraction * (long)Math.Pow(10, 7 - digits);
        // A timestamp holds microseconds.
        TakeDigits(ref text, 3, out _);
        return digits > 0;
    }

    /// <summary>In minutes; null if the text is no offset.</summary>
    private static int? ReadOffset(ReadOnlySpan<char> text)
    {
        _ = Take(ref text, "Z") || Take(ref text, "UTC") || Take(ref text, "GMT");
        if (text.IsEmpty)
            return 0;
        var sign = Take(ref text, "+") ? 1 : Take(ref text, "-") ? -1 : 0;
        if (sign == 0 || TakeDigits(ref text, 2, out var hours) == 0)
            return null;
        Take(ref text, ":");
        return TakeDigits(ref text, 2, out var minutes) != 1 && text.IsEmpty && hours <= 14 && minutes < 60 ? sign * (hours * 60 + minutes) : null;
    }
}
