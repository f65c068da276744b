using System.Globalization;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Scalars;

/// <summary>Reads ISO dates and times, which every DateStyle reads alike, and simple intervals. Any other text gives NULL.</summary>
internal static class TemporalInput
{
    private static readonly string[] ClockWords = ["now", "today", "tomorrow", "yesterday"];

    /// <summary>
    /// Whether reading the text later could give another answer. Only these words can: a date must be complete, and a time drops
    /// its zone, whose offset would be today's.
    /// </summary>
    public static bool DependsOnClock(string text) => ClockWords.Any(word => text.Contains(word, StringComparison.OrdinalIgnoreCase));

    /// <summary>A date, then perhaps a time, then perhaps an offset. Types ignore the parts that they do not have.</summary>
    public static Value Moment(TypeKind kind, ReadOnlySpan<char> text, SessionSettings settings)
    {
        if (!(Take(ref text, 4, 9999, out var year) && Skip(ref text, '-') && Take(ref text, 2, 12, out var month) && Skip(ref text, '-')
            && year > 0 && month > 0 && Take(ref text, 2, DateTime.DaysInMonth(year, month), out var day) && day > 0))
            return Value.Null;
        var (time, offset, hasOffset) = (0L, 0L, false);
        if (!text.IsEmpty)
        {
            if (!(Skip(ref text, ' ') || Skip(ref text, 'T')) || !TakeTime(ref text, out time))
                return Value.Null;
            hasOffset = !text.IsEmpty;
            if (hasOffset && !(text is "Z" && settings.HasDefaultAbbreviations) && !TryOffset(text, out offset))
                return Value.Null;
        }
        var date = Calendar.DateOf(year, month, day);
        return kind == TypeKind.Date ? Value.Of(date)
            : kind == TypeKind.Timestamp ? Value.Of(date * Calendar.Day + time)
            : hasOffset || settings.IsUtc ? Value.Of(date * Calendar.Day + time - offset)
            : Value.Null;
    }

    public static Value Time(ReadOnlySpan<char> text) => TakeTime(ref text, out var time) && text.IsEmpty ? Value.Of(time) : Value.Null;

    /// <summary>Whole numbers of distinct units, such as "1 year -2 days".</summary>
    public static Value Interval(string text, SessionSettings settings)
    {
        // Under IntervalStyle sql_standard, a leading minus may reach the later fields.
        if (CodePoints.LowerAscii(text)?.Split(' ') is not { } words || words.Length % 2 != 0 || (words.Length > 2 && !settings.HasPostgresIntervals))
            return Value.Null;
        var total = Scalars.Interval.Zero;
        var seen = new HashSet<Interval>();
        for (var at = 0; at < words.Length; at += 2)
        {
            if (!TextFormat.IsInteger(words[at]) || words[at].Length > 6 || Unit(words[at + 1]) is not { } unit || !seen.Add(unit))
                return Value.Null;
            var count = int.Parse(words[at], CultureInfo.InvariantCulture);
            total = Scalars.Interval.Add(total, new(count * unit.Months, count * unit.Days, count * unit.Microseconds));
        }
        return Value.OfObject(total);
    }

    private static Interval? Unit(string word) => word switch
    {
        "year" or "years" => new(12, 0, 0),
        "month" or "months" or "mon" or "mons" => new(1, 0, 0),
        "week" or "weeks" => new(0, 7, 0),
        "day" or "days" => new(0, 1, 0),
        "hour" or "hours" => new(0, 0, Calendar.Hour),
        "minute" or "minutes" or "min" or "mins" => new(0, 0, Calendar.Minute),
        "second" or "seconds" or "sec" or "secs" => new(0, 0, Calendar.Second),
        _ => null,
    };

    private static bool TakeTime(ref ReadOnlySpan<char> text, out long time)
    {
        time = 0;
        if (!(Take(ref text, 2, 23, out var hour) && Skip(ref text, ':') && Take(ref text, 2, 59, out var minute)))
            return false;
        time = hour * Calendar.Hour + minute * Calendar.Minute;
        if (!Skip(ref text, ':'))
            return true;
        if (!Take(ref text, 2, 59, out var second))
            return false;
        time += second * Calendar.Second;
        if (!Skip(ref text, '.'))
            return true;
        var digits = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
        if (digits is 0 or > 6 || !Take(ref text, digits, int.MaxValue, out var fraction))
            return false;
        time += fraction * (long)Numeric.PowerOfTen(6 - digits);
        return true;
    }

    private static bool TryOffset(ReadOnlySpan<char> text, out long offset)
    {
        (offset, var minutes) = (0, 0);
        var sign = Skip(ref text, '+') ? 1 : Skip(ref text, '-') ? -1 : 0;
        if (sign == 0 || !Take(ref text, 2, 15, out var hours) || (Skip(ref text, ':') && !Take(ref text, 2, 59, out minutes)))
            return false;
        offset = sign * (hours * Calendar.Hour + minutes * Calendar.Minute);
        return text.IsEmpty;
    }

    private static bool Take(ref ReadOnlySpan<char> text, int digits, int max, out int number)
    {
        number = 0;
        if (text.Length < digits || text[..digits].ContainsAnyExceptInRange('0', '9'))
            return false;
        number = int.Parse(text[..digits], CultureInfo.InvariantCulture);
        text = text[digits..];
        return number <= max;
    }

    private static bool Skip(ref ReadOnlySpan<char> text, char expected)
    {
        var found = text.StartsWith(expected);
        text = found ? text[1..] : text;
        return found;
    }
}
