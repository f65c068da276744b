using System.Text.RegularExpressions;
using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>
/// The hierarchy of time. Many expressions give the same result for a moment and for the start of its day or month:
/// a coarser date_trunc, a field such as the year, a range that ends on a boundary. They can be computed from a view
/// that holds only those starts.
/// </summary>
internal sealed partial class TimeGrains(ExpressionBuilder builder, Evaluator evaluator)
{
    private const long MicrosPerMinute = 60_000_000;

    private static readonly Unit[] Units = Enum.GetValues<Unit>();

    private enum Unit
    {
        Minute,
        Hour,
        Day,
        Week,
        Month,
        Quarter,
        Year,
    }

    /// <summary>Attributes that determine the expression, each with its recipe, and the one to load if none is cached.</summary>
    public async ValueTask<(IEnumerable<(Expr Source, Expr Recipe)> Substitutes, Expr? Grain)> FindAsync(Expr expression)
    {
        if (expression is not Call call || call.Arguments.Where(argument => argument is not Constant).ToList() is not [var operand] || !IsMoment(operand))
            return ([], null);
        var moment = WithoutDayCasts(operand);
        if (StarNode.ReadBy(moment).Any(table => table.Parent is not null))
            return ([], null);

        if (call is { Routine.Name: "date_trunc", Arguments: [Constant field, _, Constant zone] })
            return (InNamedZone(call, field, zone), null);

        var units = call.Routine.Form == RoutineForm.Operator ? await BoundariesAsync(call, operand)
            : UnitOf(call) is { } unit ? Units.Where(finer => Nests(finer, unit)) : [];
        var finest = moment == operand && moment.Type.Kind != TypeKind.Date && (moment.Type.Kind == TypeKind.Timestamp || evaluator.Settings.IsUtc) ? Unit.Minute : Unit.Day;
        var usable = units.Where(unit => unit >= finest).ToList();
        var substitutes = usable.SelectMany(unit => Starts(moment, unit)).Where(start => !start.Equals(expression))
            .Select(start => (start, expression.Replace(part => part.Equals(moment) ? Cast(Slot.For(0, start), moment.Type) : null)));
        var grains = usable.Where(unit => unit <= Unit.Day).ToList();
        return ([.. substitutes, .. OtherFields(call)], moment.Type.Kind == TypeKind.Date ? moment : grains.Count == 0 ? null : Truncate(grains[^1], moment));
    }

    /// <summary>
    /// The starts of the periods that some attributes name, as a year and a month's number name a month. They have the
    /// same grain but yield every other spelling, and those of a date do so in every time zone.
    /// </summary>
    public IEnumerable<Expr> PeriodsNamedBy(IEnumerable<Expr> attributes)
    {
        foreach (var fields in attributes.SelectMany(FieldsOf).GroupBy(field => field.Moment, field => field.Name))
        {
            var unit = fields.Contains("week start") ? Unit.Week
                : !fields.Contains("year") ? (Unit?)null
                : fields.Contains("month") ? (fields.Contains("day") ? Unit.Day : Unit.Month)
                : fields.Contains("quarter") ? Unit.Quarter : Unit.Year;
            if (unit is { } period)
                yield return fields.Key.Type.Kind != TypeKind.Date ? Truncate(period, fields.Key) : period == Unit.Day ? fields.Key : Truncate(period, Cast(fields.Key, SqlType.Timestamp));
        }
    }

    /// <summary>Whether some date never began in the session's zone, so that a date need not survive a trip through timestamptz.</summary>
    private bool MayHaveSkippedDays => DateLineZone().IsMatch(evaluator.Settings.TimeZone);

    private static bool IsMoment(Expr value) => value.Type.Kind is TypeKind.Date or TypeKind.Timestamp or TypeKind.TimestampTz;

    private static bool Nests(Unit finer, Unit coarser) => finer == coarser || (finer < coarser && finer != Unit.Week);

    private static string Name(Unit unit) => unit.ToString().ToLowerInvariant();

    /// <summary>The coarsest unit within which a function of a moment is constant.</summary>
    private static Unit? UnitOf(Call call) => (call.Routine.Form, call.Routine.Name, call.Arguments) switch
    {
        (RoutineForm.Cast, _, _) when call.Type.Kind == TypeKind.Date => Unit.Day,
        (RoutineForm.Function, "date_trunc" or "extract" or "date_part", [Constant { Value.IsNull: false } field, _, ..]) => field.Value.Text switch
        {
            "minute" => Unit.Minute,
            "hour" => Unit.Hour,
            "day" or "dow" or "isodow" or "doy" => Unit.Day,
            "week" or "isoyear" => Unit.Week,
            "month" => Unit.Month,
            "quarter" => Unit.Quarter,
            "year" or "decade" or "century" or "millennium" => Unit.Year,
            _ => null,
        },
        (RoutineForm.Function, "to_char", [_, Constant { Value.IsNull: false } format]) when CalendarFormat().IsMatch(format.Value.Text) =>
            format.Value.Text.Contains('D', StringComparison.Ordinal) ? Unit.Day : Unit.Month,
        _ => null,
    };

    // Fields are kept apart by punctuation, since PostgreSQL would read DD followed by D as the day of the year.
    [GeneratedRegex(@"\A(""\w*"")?((FM)?(YYYYMMDD|YYYYMM|YYYY|YY|Q|MM|Month|MONTH|Mon|MON|DD|Day|Dy)(([-/ ,.]|""\w*"")+|\z))+\z")]
    private static partial Regex CalendarFormat();

    [GeneratedRegex("Pacific/|Kwajalein|Manila", RegexOptions.IgnoreCase)]
    private static partial Regex DateLineZone();

    private Expr WithoutDayCasts(Expr value) =>
        value is Call { Routine.Form: RoutineForm.Cast, Arguments: [var inner] } && IsMoment(inner)
            && (value.Type.Kind == TypeKind.Date || inner.Type.Kind == TypeKind.Date) && !MayHaveSkippedDays
            && WithoutDayCasts(inner) is var moment ? moment : value;

    private IEnumerable<(Expr Moment, string Name)> FieldsOf(Expr attribute)
    {
        if (attribute is Call { Routine.Form: RoutineForm.Cast, Arguments: [Call inner] })
            return FieldsOf(inner);
        if (attribute is not Call { Routine.Form: RoutineForm.Function, Arguments: [var first, var second] } call || UnitOf(call) is not { } unit)
            return [];
        var (moment, text) = first is Constant field ? (WithoutDayCasts(second), field.Value.Text) : (WithoutDayCasts(first), ((Constant)second).Value.Text);
        string[] names = !IsMoment(moment) ? [] : call.Routine.Name switch
        {
            "to_char" => text.Contains("YYYY", StringComparison.Ordinal) && text.Contains('M', StringComparison.Ordinal) ? ["year", "month"] : [],
            "date_trunc" => moment.Type.Kind != TypeKind.Date ? [] : unit == Unit.Week ? ["week start"] : ["year", Name(unit), unit <= Unit.Day ? "month" : ""],
            _ => [text],
        };
        return names.Select(name => (moment, name));
    }

    private List<(Expr, Expr)> InNamedZone(Call truncation, Constant field, Constant zone) =>
    [
        .. Units.Where(finer => finer >= Unit.Day && Name(finer) != $"{field.Value}" && UnitOf(truncation) is { } unit && Nests(finer, unit))
            .Select(finer => truncation.With([builder.Text(Name(finer)), truncation.Arguments[1], zone]))
            .Select(start => (start, truncation.With([field, Slot.For(0, start), zone]))),
    ];

    /// <summary>A field is the same whole number in each of its spellings, and a month's number tells the quarter.</summary>
    private IEnumerable<(Expr, Expr)> OtherFields(Call call)
    {
        if (call is not { Routine.Name: "extract" or "date_part", Arguments: [Constant field, var moment] } || UnitOf(call) is not { } unit)
            return [];
        var same = Spellings(field).Where(source => !source.Equals(call)).Select(source => (source, Cast(Slot.For(0, source), call.Type)));
        return unit != Unit.Quarter || builder.IsDuckDb ? same : same.Concat(Spellings(builder.Text("month")).Select(month => (month, Cast(QuarterOf(Slot.For(0, month)), call.Type))));

        IEnumerable<Expr> Spellings(Expr name) =>
            new[] { builder.Function("extract", name, moment), builder.Function("date_part", name, moment) }.SelectMany(number => new[] { number, Cast(number, SqlType.Int4) });

        Expr QuarterOf(Expr month) => builder.Operator("/", builder.Operator("+", Cast(month, SqlType.Int4), Number(2)), Number(3));

        static Constant Number(long value) => new(Value.Of(value), SqlType.Int4);
    }

    /// <summary>The usual spellings of the start of a moment's unit.</summary>
    private IEnumerable<Expr> Starts(Expr moment, Unit unit)
    {
        Expr[] timestamps = moment.Type.Kind != TypeKind.Date ? [moment]
            : MayHaveSkippedDays || builder.IsDuckDb ? [Cast(moment, SqlType.Timestamp)] : [Cast(moment, SqlType.TimestampTz), Cast(moment, SqlType.Timestamp)];
        foreach (var start in timestamps.Select(timestamp => Truncate(unit, timestamp)))
        {
            yield return start;
            if (unit >= Unit.Day && !MayHaveSkippedDays)
                yield return Cast(start, SqlType.Date);
        }
        if (unit == Unit.Day && moment.Type.Kind != TypeKind.Date)
            yield return Cast(moment, SqlType.Date);
    }

    /// <summary>The units on whose boundary a comparison with a constant changes from false to true, or back.</summary>
    private async ValueTask<IEnumerable<Unit>> BoundariesAsync(Call comparison, Expr operand)
    {
        if (comparison.Routine.Name is not ("<" or "<=" or ">" or ">=") || comparison.Arguments.OfType<Constant>().Single() is not { Value.IsNull: false } limit)
            return [];
        var zoned = operand.Type.Kind == TypeKind.TimestampTz || limit.Type.Kind == TypeKind.TimestampTz;
        var isExtreme = Math.Abs((double)limit.Value.Integer) > (limit.Type.Kind == TypeKind.Date ? 2e6 : 1e17);
        if (isExtreme || (zoned && !evaluator.Settings.IsUtc && (operand.Type.Kind == TypeKind.Timestamp || MayHaveSkippedDays)))
            return [];

        // x >= c and x < c change at c. x > c and x <= c change just after it.
        var changesAfter = comparison.Routine.Name is "<=" or ">" == (comparison.Arguments[0] == operand);
        var inDays = operand.Type.Kind == TypeKind.Date && limit.Type.Kind == TypeKind.Date;
        var type = zoned ? SqlType.TimestampTz : SqlType.Timestamp;
        var start = (Constant)await evaluator.FoldAsync(Cast(new Constant(Value.Of(limit.Value.Integer + (changesAfter && inDays ? 1 : 0)), limit.Type), type));
        var change = start.Value.Integer + (changesAfter && !inDays ? 1 : 0);

        // The third probe catches a clock that is set back across midnight, which lives the end of a day twice.
        long[] probes = [change - 1, change, change + 2 * MicrosPerMinute];
        var truncate = builder.Function("date_trunc", Slot.For(0, builder.Text("day")), new Slot(1, type));
        var starts = await evaluator.EvaluateAsync(
            truncate,
            [[.. Units.SelectMany(unit => probes.Select(_ => Value.Of(Name(unit))))], [.. Units.SelectMany(_ => probes.Select(Value.Of))]],
            Units.Length * probes.Length);
        return Units.Where((_, i) => starts[3 * i].Integer < change && starts[3 * i + 1].Integer == change && starts[3 * i + 2].Integer >= change);
    }

    private Expr Truncate(Unit unit, Expr timestamp) => builder.Function("date_trunc", builder.Text(Name(unit)), timestamp);

    private Expr Cast(Expr value, SqlType type) => value.Type.Equals(type) ? value : builder.Cast(value, type);
}
