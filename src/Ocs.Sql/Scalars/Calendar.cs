namespace Ocs.Sql.Scalars;

/// <summary>The proleptic Gregorian calendar, counted from 2000-01-01 as PostgreSQL does. Years 1 to 9999 are the ordinary ones.</summary>
internal static class Calendar
{
    public const long Second = 1_000_000;
    public const long Minute = 60 * Second;
    public const long Hour = 60 * Minute;
    public const long Day = 24 * Hour;

    /// <summary>1970-01-01, as a date.</summary>
    public const long UnixEpoch = -10957;

    private const int FirstOrdinaryDate = -730119;
    private const int LastOrdinaryDate = 2921939;
    private const int FirstDate = -2451545;
    private const int EndOfDates = 2145031949;
    private const int EndOfTimestampDates = 106751983;
    private const int DaysIn400Years = 146097;

    public static bool IsInfiniteDate(long date) => date is int.MinValue or int.MaxValue;

    public static bool IsInfiniteTimestamp(long timestamp) => timestamp is long.MinValue or long.MaxValue;

    public static bool IsFiniteDate(long date) => date is >= FirstDate and < EndOfDates;

    public static bool IsFiniteTimestamp(long timestamp) => timestamp is >= FirstDate * Day and < EndOfTimestampDates * Day;

    public static bool IsOrdinaryDate(long date) => date is >= FirstOrdinaryDate and <= LastOrdinaryDate;

    public static bool IsOrdinaryTimestamp(long timestamp) => timestamp is >= FirstOrdinaryDate * Day and < (LastOrdinaryDate + 1) * Day;

    public static DateOnly ToDateOnly(long ordinaryDate) => DateOnly.FromDayNumber((int)ordinaryDate - FirstOrdinaryDate);

    public static long DateOf(int year, int month, int day) => new DateOnly(year, month, day).DayNumber + FirstOrdinaryDate;

    public static long DateOf(long timestamp) => (timestamp - TimeOf(timestamp)) / Day;

    public static long TimeOf(long timestamp) => Modulo(timestamp, Day);

    /// <summary>A date's midnight. One past the last timestamp becomes a number that lies between that and infinity.</summary>
    public static long Midnight(long date) => date switch
    {
        int.MinValue => long.MinValue,
        int.MaxValue => long.MaxValue,
        _ => Math.Min(date, EndOfTimestampDates) * Day,
    };

    /// <summary>From 0 for Monday.</summary>
    public static long Weekday(long date) => Modulo(date + 5, 7);

    /// <summary>For any finite date. Year 0 is 1 BC.</summary>
    public static (int Year, int Month, int Day) Split(long date)
    {
        var withinCycle = Modulo(date, DaysIn400Years);
        var (year, month, day) = ToDateOnly(withinCycle);
        return (year + 400 * (int)((date - withinCycle) / DaysIn400Years), month, day);
    }

    public static long Modulo(long number, long unit) => number % unit is var rest && rest < 0 ? rest + unit : rest;
}
