using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static Ocs.Sql.Catalog.TypeKind;

namespace Ocs.Sql.Scalars.Routines;

/// <summary>Operators on dates, timestamps and intervals. Whatever starts, passes or ends outside the ordinary years is declined.</summary>
internal static class DateArithmetic
{
    private const TypeKind Span = TypeKind.Interval;

    public static LocalRoutine? Find(string name, ReadOnlySpan<TypeKind> kinds, SessionSettings settings) => kinds switch
    {
        [Span] when name == "-" => static x => Value.OfObject(x[0].As<Interval>().Negate()),
        [Timestamp or TimestampTz] when name == "date" =>
            Casts.Find(kinds[0] == Timestamp ? SqlType.Timestamp : SqlType.TimestampTz, SqlType.Date, -1, settings),
        [var left, var right] => OnTwo(left, name, right, settings),
        _ => null,
    };

    private static LocalRoutine? OnTwo(TypeKind left, string name, TypeKind right, SessionSettings settings) => (left, name, right) switch
    {
        (Date, "+", Int4) => static x => AddDays(x[0].Integer, x[1].Integer),
        (Int4, "+", Date) => static x => AddDays(x[1].Integer, x[0].Integer),
        (Date, "-", Int4) => static x => AddDays(x[0].Integer, -x[1].Integer),
        (Date, "-", Date) =>
            static x => Calendar.IsOrdinaryDate(x[0].Integer) && Calendar.IsOrdinaryDate(x[1].Integer) ? Value.Of(x[0].Integer - x[1].Integer) : Value.Null,
        (Timestamp, "-", Timestamp) or (TimestampTz, "-", TimestampTz) => static x => Difference(x[0].Integer, x[1].Integer),
        (Span, "+", Span) => static x => Value.OfObject(Interval.Add(x[0].As<Interval>(), x[1].As<Interval>())),
        (Span, "-", Span) => static x => Value.OfObject(Interval.Subtract(x[0].As<Interval>(), x[1].As<Interval>())),
        (Span, "*", Float8) => static x => Value.OfObject(Interval.Multiply(x[0].As<Interval>(), x[1].Float)),
        (Float8, "*", Span) => static x => Value.OfObject(Interval.Multiply(x[1].As<Interval>(), x[0].Float)),
        (Span, "/", Float8) => static x => Value.OfObject(Interval.Divide(x[0].As<Interval>(), x[1].Float)),
        (Text, "timezone", Timestamp or TimestampTz) when settings.HasDefaultAbbreviations => static x => x[0].Text is "UTC" or "utc" ? x[1] : Value.Null,

        (TimestampTz, _, _) or (_, _, TimestampTz) when !settings.IsUtc => null,
        (Date, "+", Span) => static x => Shift(Calendar.Midnight(x[0].Integer), x[1].As<Interval>(), 1),
        (Span, "+", Date) => static x => Shift(Calendar.Midnight(x[1].Integer), x[0].As<Interval>(), 1),
        (Date, "-", Span) => static x => Shift(Calendar.Midnight(x[0].Integer), x[1].As<Interval>(), -1),
        (Timestamp or TimestampTz, "+", Span) => static x => Shift(x[0].Integer, x[1].As<Interval>(), 1),
        (Span, "+", Timestamp or TimestampTz) => static x => Shift(x[1].Integer, x[0].As<Interval>(), 1),
        (Timestamp or TimestampTz, "-", Span) => static x => Shift(x[0].Integer, x[1].As<Interval>(), -1),
        _ => null,
    };

    private static Value AddDays(long date, long days) =>
        Calendar.IsOrdinaryDate(date) && Calendar.IsOrdinaryDate(date + days) ? Value.Of(date + days) : Value.Null;

    private static Value Difference(long end, long start) => Calendar.IsOrdinaryTimestamp(end) && Calendar.IsOrdinaryTimestamp(start)
        ? Value.OfObject(new Interval(0, (int)((end - start) / Calendar.Day), (end - start) % Calendar.Day))
        : Value.Null;

    /// <summary>Adds months, which stop at a shorter month's end, then days, then the time.</summary>
    private static Value Shift(long timestamp, Interval by, long sign)
    {
        if (!Calendar.IsOrdinaryTimestamp(timestamp) || by.Microseconds is < long.MinValue / 2 or > long.MaxValue / 2)
            return Value.Null;
        var date = Calendar.DateOf(timestamp);
        if (by.Months != 0)
        {
            var start = Calendar.ToDateOnly(date);
            var months = 12 * start.Year + start.Month - 1 + sign * by.Months;
            if (months is < 12 or >= 12 * 10000)
                return Value.Null;
            var (year, month) = ((int)months / 12, (int)months % 12 + 1);
            date = Calendar.DateOf(year, month, Math.Min(start.Day, DateTime.DaysInMonth(year, month)));
        }
        date += sign * by.Days;
        if (!Calendar.IsOrdinaryDate(date))
            return Value.Null;
        var result = date * Calendar.Day + Calendar.TimeOf(timestamp) + sign * by.Microseconds;
        return Calendar.IsOrdinaryTimestamp(result) ? Value.Of(result) : Value.Null;
    }
}
