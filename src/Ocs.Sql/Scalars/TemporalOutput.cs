using System.Globalization;
using System.Text;

namespace Ocs.Sql.Scalars;

/// <summary>Prints dates and times under DateStyle ISO, and intervals under IntervalStyle postgres.</summary>
internal static class TemporalOutput
{
    public static string Date(long date) => Calendar.IsInfiniteDate(date) ? Infinity(date) : Dated(date, "");

    public static string Timestamp(long timestamp, string zone) => Calendar.IsInfiniteTimestamp(timestamp)
        ? Infinity(timestamp)
        : Dated(Calendar.DateOf(timestamp), string.Concat(" ", Time((ulong)Calendar.TimeOf(timestamp)), zone));

    public static string Time(ulong microseconds)
    {
        var (seconds, fraction) = Math.DivRem(microseconds, Calendar.Second);
        var whole = string.Create(CultureInfo.InvariantCulture, $"{seconds / 3600:D2}:{seconds / 60 % 60:D2}:{seconds % 60:D2}");
        return fraction == 0 ? whole : string.Concat(whole, ".", fraction.ToString("D6", CultureInfo.InvariantCulture).AsSpan().TrimEnd('0'));
    }

    public static string Interval(Interval interval)
    {
        var text = new StringBuilder();
        var followsNegative = false;
        foreach (var (count, unit) in (ReadOnlySpan<(int, string)>)[(interval.Months / 12, "year"), (interval.Months % 12, "mon"), (interval.Days, "day")])
        {
            if (count != 0)
                StartField(count).Append(Math.Abs((long)count)).Append(' ').Append(unit).Append(count == 1 ? "" : "s");
        }
        if (interval.Microseconds != 0 || text.Length == 0)
            StartField(interval.Microseconds).Append(Time((ulong)Int128.Abs(interval.Microseconds)));
        return text.ToString();

        StringBuilder StartField(long amount)
        {
            text.Append(text.Length > 0 ? " " : "").Append(amount < 0 ? "-" : followsNegative ? "+" : "");
            followsNegative = amount < 0;
            return text;
        }
    }

    private static string Infinity(long sign) => sign < 0 ? "-infinity" : "infinity";

    private static string Dated(long date, string time)
    {
        var (year, month, day) = Calendar.Split(date);
        return string.Create(CultureInfo.InvariantCulture, $"{(year > 0 ? year : 1 - year):D4}-{month:D2}-{day:D2}{time}{(year > 0 ? "" : " BC")}");
    }
}
