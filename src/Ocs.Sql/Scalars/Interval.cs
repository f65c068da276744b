namespace Ocs.Sql.Scalars;

/// <summary>PostgreSQL's interval. Equality is identity, so one day and 24 hours differ; <see cref="Compare"/> is SQL's.</summary>
public sealed record Interval(int Months, int Days, long Microseconds)
{
    private const int DaysPerMonth = 30;
    private const double SecondsPerDay = 86400;

    public static Interval Zero { get; } = new(0, 0, 0);

    /// <summary>PostgreSQL 17 spells its infinite intervals with all fields at their limits, which earlier versions take for numbers.</summary>
    internal bool MayBeInfinite => this is (int.MinValue, int.MinValue, long.MinValue) or (int.MaxValue, int.MaxValue, long.MaxValue);

    /// <summary>The length by which SQL compares intervals: a month is 30 days.</summary>
    private Int128 Span => (Int128)((long)Months * DaysPerMonth + Days) * Calendar.Day + Microseconds;

    public static int Compare(Interval a, Interval b) => a.Span.CompareTo(b.Span);

    public static Interval Add(Interval a, Interval b) =>
        Checked((long)a.Finite().Months + b.Finite().Months, (long)a.Days + b.Days, (Int128)a.Microseconds + b.Microseconds);

    public static Interval Subtract(Interval a, Interval b) =>
        Checked((long)a.Finite().Months - b.Finite().Months, (long)a.Days - b.Days, (Int128)a.Microseconds - b.Microseconds);

    public static Interval Multiply(Interval a, double factor) => Spill(a.Finite().Months * factor, a.Days * factor, a.Microseconds * factor);

    public static Interval Divide(Interval a, double divisor) =>
        divisor == 0 ? throw Errors.DivisionByZero() : Spill(a.Finite().Months / divisor, a.Days / divisor, a.Microseconds / divisor);

    public Interval Negate() => Subtract(Zero, this);

    /// <summary>The interval that stands for all those of this length.</summary>
    public Interval Canonical()
    {
        var rest = Span;
        var months = int.CreateSaturating(rest / (DaysPerMonth * Calendar.Day));
        rest -= (Int128)months * (DaysPerMonth * Calendar.Day);
        var days = int.CreateSaturating(rest / Calendar.Day);
        return new(months, days, (long)(rest - (Int128)days * Calendar.Day));
    }

    /// <summary>A spelling that every IntervalStyle reads alike, because each field has its own sign.</summary>
    public override string ToString() => FormattableString.Invariant($"{Months:+0;-0} months {Days:+0;-0} days {Microseconds:+0;-0} microseconds");

    /// <summary>Passes fractions of months down to days, and those of days to the time, rounding where PostgreSQL does.</summary>
    private static Interval Spill(double months, double days, double microseconds)
    {
        if (!(months is >= int.MinValue and < int.MaxValue + 1.0 && days is >= int.MinValue and < int.MaxValue + 1.0))
            throw Errors.OutOfRange("interval");
        var spilledDays = ToSixPlaces((months - (int)months) * DaysPerMonth);
        var spilledSeconds = ToSixPlaces((days - (int)days + spilledDays - (int)spilledDays) * SecondsPerDay);
        var carriedDays = (int)(spilledSeconds / SecondsPerDay);
        var time = Math.Round(microseconds + (spilledSeconds - carriedDays * SecondsPerDay) * Calendar.Second);
        return double.IsFinite(time)
            ? Checked((int)months, (long)days + carriedDays + (int)spilledDays, (Int128)time)
            : throw Errors.OutOfRange("interval");
    }

    private static double ToSixPlaces(double number) => Math.Round(number * 1e6) / 1e6;

    private static Interval Checked(long months, long days, Int128 microseconds) =>
        months == (int)months && days == (int)days && microseconds == (long)microseconds
            ? new Interval((int)months, (int)days, (long)microseconds).Finite()
            : throw Errors.OutOfRange("interval");

    private Interval Finite() => MayBeInfinite ? throw new RelayException("it computes with an interval that may be infinite") : this;
}
