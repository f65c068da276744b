using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using static Ocs.Sql.Catalog.TypeKind;
using IsoWeek = System.Globalization.ISOWeek;

namespace Ocs.Sql.Scalars.Routines;

/// <summary>date_trunc, extract and date_part, for the common units and the ordinary years.</summary>
internal static class DateParts
{
    private static readonly Dictionary<string, Unit> Units =
        System.Enum.GetValues<Unit>().ToDictionary(unit => unit.ToString(), StringComparer.OrdinalIgnoreCase);

    /// <summary>Named as in SQL.</summary>
    private enum Unit
    {
        Microseconds,
        Milliseconds,
        Second,
        Minute,
        Hour,
        Day,
        Week,
        Month,
        Quarter,
        Year,
        Dow,
        IsoDow,
        Doy,
        IsoYear,
        Epoch,
    }

    public static LocalRoutine? Find(string name, ReadOnlySpan<TypeKind> kinds, SessionSettings settings)
    {
        if (kinds is not [Text, var kind] || (kind == TimestampTz && !settings.IsUtc))
            return null;
        return (name, kind) switch
        {
            ("date_trunc", Timestamp or TimestampTz) => ByUnit(Truncate),
            ("extract", Timestamp or TimestampTz) => ByUnit(Extract),
            ("extract", Date) => ByUnit(ExtractFromDate),
            ("date_part", Timestamp or TimestampTz) => ByUnit(Part),
            ("date_part", Date) => ByUnit(static (unit, date) => Part(unit, Calendar.Midnight(date))),
            _ => null,
        };
    }

    /// <summary>The unit is nearly always one constant, so it is looked up only when it changes.</summary>
    private static LocalRoutine ByUnit(Func<Unit, long, Value> compute)
    {
        (string? Name, Unit? Unit) last = default;
        return x =>
        {
            if (!ReferenceEquals(last.Name, x[0].Text))
                last = (x[0].Text, System.Text.Ascii.IsValid(x[0].Text) && Units.TryGetValue(x[0].Text, out var found) ? found : null);
            return last.Unit is { } unit ? compute(unit, x[1].Integer) : Value.Null;
        };
    }

    private static Value Truncate(Unit unit, long timestamp)
    {
        if (!Calendar.IsOrdinaryTimestamp(timestamp) || unit > Unit.Year)
            return Value.Null;
        if (unit <= Unit.Day)
        {
            ReadOnlySpan<long> lengths = [1, 1000, Calendar.Second, Calendar.Minute, Calendar.Hour, Calendar.Day];
            return Value.Of(timestamp - Calendar.Modulo(timestamp, lengths[(int)unit]));
        }
        var date = Calendar.DateOf(timestamp);
        var (year, month, _) = Calendar.ToDateOnly(date);
        return Value.Of(Calendar.Day * unit switch
        {
            Unit.Week => date - Calendar.Weekday(date),
            Unit.Month => Calendar.DateOf(year, month, 1),
            Unit.Quarter => Calendar.DateOf(year, month - (month - 1) % 3, 1),
            _ => Calendar.DateOf(year, 1, 1),
        });
    }

    private static Value Extract(Unit unit, long timestamp) => Calendar.IsOrdinaryTimestamp(timestamp)
        ? Value.OfObject(Numeric.FromScaled(Field(unit, timestamp), unit switch { Unit.Second or Unit.Epoch => 6, Unit.Milliseconds => 3, _ => 0 }))
        : Value.Null;

    private static Value ExtractFromDate(Unit unit, long date) => unit < Unit.Day || !Calendar.IsOrdinaryDate(date) ? Value.Null
        : unit == Unit.Epoch ? Value.OfObject(Numeric.FromScaled((date - Calendar.UnixEpoch) * 86400, 0))
        : Extract(unit, date * Calendar.Day);

    /// <summary>Whole seconds and their fraction are converted apart, because PostgreSQL's last bit comes from that.</summary>
    private static Value Part(Unit unit, long timestamp)
    {
        if (!Calendar.IsOrdinaryTimestamp(timestamp))
            return Value.Null;
        var field = Field(unit, timestamp);
        return Value.Of(unit switch
        {
            Unit.Epoch => field / 1e6,
            Unit.Second => field / Calendar.Second + field % Calendar.Second / 1e6,
            Unit.Milliseconds => field / Calendar.Second * 1000 + field % Calendar.Second / 1e3,
            _ => (double)field,
        });
    }

    /// <summary>The epoch, and seconds in any unit, come as microseconds.</summary>
    private static long Field(Unit unit, long timestamp)
    {
        var (date, time) = (Calendar.DateOf(timestamp), Calendar.TimeOf(timestamp));
        var day = Calendar.ToDateOnly(date);
        return unit switch
        {
            Unit.Microseconds or Unit.Milliseconds or Unit.Second => time % Calendar.Minute,
            Unit.Minute => time / Calendar.Minute % 60,
            Unit.Hour => time / Calendar.Hour,
            Unit.Day => day.Day,
            Unit.Week => IsoWeek.GetWeekOfYear(day),
            Unit.Month => day.Month,
            Unit.Quarter => (day.Month + 2) / 3,
            Unit.Year => day.Year,
            Unit.Dow => (int)day.DayOfWeek,
            Unit.IsoDow => Calendar.Weekday(date) + 1,
            Unit.Doy => day.DayOfYear,
            Unit.IsoYear => IsoWeek.GetYear(day),
            _ => timestamp - Calendar.UnixEpoch * Calendar.Day,
        };
    }
}
