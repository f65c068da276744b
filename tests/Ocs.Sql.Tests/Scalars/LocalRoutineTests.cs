using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;
using Ocs.Sql.Scalars.Routines;

namespace Ocs.Sql.Tests.Scalars;

/// <summary>Runs each built-in of PostgreSQL's catalog that OCS has local code for through both. Set OCS_TEST_ROWS for a deeper run.</summary>
public class LocalRoutineTests
{
    private static readonly int Rows = int.TryParse(Environment.GetEnvironmentVariable("OCS_TEST_ROWS"), out var rows) ? rows : 150;

    private static readonly string[] Units =
    [
        "microseconds", "milliseconds", "second", "minute", "hour", "day", "week", "month", "quarter", "year", "dow", "isodow", "doy", "isoyear",
        "epoch", "MONTH", "Year", "century", "days", "fortnight",
    ];

    private readonly Samples _samples = new(20);

    [Fact]
    public async Task Operators_agree_with_PostgreSQL()
    {
        var calls = Operators().Where(call => IsLocal(call, Oracle.Utc)).ToList();
        Assert.InRange(calls.Count, 270, int.MaxValue);
        foreach (var call in calls)
            await CheckAsync(call, Oracle.Utc);
    }

    [Fact]
    public async Task Functions_agree_with_PostgreSQL()
    {
        var calls = Functions().Where(call => IsLocal(call, Oracle.Utc)).ToList();
        Assert.InRange(calls.Count, 55, int.MaxValue);
        foreach (var call in calls)
            await CheckAsync(call, Oracle.Utc, rows: 3 * Rows);
    }

    [Fact]
    public async Task Casts_agree_with_PostgreSQL()
    {
        var calls = Casts().Where(call => IsLocal(call, Oracle.Utc)).ToList();
        Assert.InRange(calls.Count, 130, int.MaxValue);
        foreach (var call in calls)
            await CheckAsync(call, Oracle.Utc);
    }

    [Fact]
    public async Task Another_time_zone_and_other_styles_come_out_right()
    {
        foreach (var call in Operators().Concat(Functions()).Concat(Casts()).Where(call => IsLocal(call, Oracle.Utc)))
        {
            if (call.Any(node => node.Type.IsTemporal) || (call.Type.IsString && call.Arguments[0].Type.IsFloat))
                await CheckAsync(call, Oracle.Abroad, rows: Rows / 3, mustBeLocal: false);
        }
    }

    [Theory]
    [InlineData("en-x-icu")]
    [InlineData("tr-x-icu")]
    public async Task String_routines_follow_the_collation(string name)
    {
        var collation = Oracle.CollationNamed(name);
        foreach (var call in Operators().Concat(Functions()).Where(call => call.Arguments[0].Type.IsString && !call.Any(node => node.Type.IsTemporal)))
        {
            if (IsLocal(call, Oracle.Utc))
                await CheckAsync(new Call(call.Routine, call.Arguments) { InputCollation = collation }, Oracle.Utc, mustBeLocal: false);
        }
    }

    [Theory]
    [InlineData("numeric(8,2)")]
    [InlineData("numeric(3,0)")]
    [InlineData("numeric(38,20)")]
    [InlineData("numeric(2,5)")]
    [InlineData("numeric(4,-2)")]
    [InlineData("varchar(2)")]
    [InlineData("char(3)")]
    [InlineData("timestamp(0)")]
    [InlineData("timestamptz(3)")]
    [InlineData("time(2)")]
    [InlineData("interval(2)")]
    [InlineData("interval day")]
    [InlineData("interval hour to second(1)")]
    public async Task Casts_apply_the_type_modifier(string spelling)
    {
        var (oid, modifier) = Oracle.Query(
            $"CREATE TEMP TABLE t (c {spelling}); SELECT atttypid, atttypmod FROM pg_attribute WHERE attrelid = 't'::regclass AND attnum = 1",
            reader => (reader.GetFieldValue<uint>(0), reader.GetInt32(1)))[0];
        foreach (var cast in Casts().Where(cast => cast.Type.Oid == oid))
        {
            var call = new Call(cast.Routine with { Modifier = modifier }, cast.Arguments);
            await CheckAsync(call, Oracle.Utc, mustBeLocal: !call.Type.IsTemporal, sql: $"a::{spelling}");
        }
    }

    [Fact]
    public async Task Numeric_results_keep_within_the_limits_of_the_type()
    {
        var (huge, fine, three) = (Numeric.FromLarge(1, -65536), Numeric.FromLarge(15, 8192), Numeric.FromLarge(3, 0));
        foreach (var (a, name, b) in new[] { (huge, "*", huge), (fine, "*", fine), (fine, "/", three), (three, "/", fine) })
        {
            var call = Make(RoutineForm.Operator, name, SqlType.Numeric, SqlType.Numeric, SqlType.Numeric);
            await CheckAsync(call, Oracle.Utc, [[Value.OfObject(a)], [Value.OfObject(b)]], mustBeLocal: true, $"a {name} b");
        }
    }

    private static bool IsLocal(Call call, SessionSettings settings) => LocalRoutines.Find(call, settings) is not null;

    private static Call Make(RoutineForm form, string name, SqlType result, params SqlType[] types) =>
        new(new Routine(form, name, result) { UsesSettings = true }, [.. types.Select((type, at) => new Slot(at, type))])
        {
            InputCollation = types.Any(type => type.IsString) ? Oracle.C : null,
        };

    /// <param name="sql">Gives a name, a result type and argument types.</param>
    private static IEnumerable<Call> FromCatalog(RoutineForm form, string sql)
    {
        const uint AnyEnum = 3500;
        var types = Samples.Types.ToDictionary(type => type.Kind == TypeKind.Enum ? AnyEnum : type.Oid);
        return Oracle.Query(
                sql + " ORDER BY 1, 2, 3",
                reader => (Name: reader.GetString(0), Oids: reader.GetFieldValue<uint[]>(2).Prepend(reader.GetFieldValue<uint>(1))))
            .Where(row => row.Oids.All(types.ContainsKey))
            .Select(row => Make(form, row.Name, types[row.Oids.First()], [.. row.Oids.Skip(1).Select(oid => types[oid])]));
    }

    private static IEnumerable<Call> Operators() =>
        FromCatalog(RoutineForm.Operator, "SELECT oprname, oprresult, array_remove(ARRAY[oprleft, oprright], 0::oid) FROM pg_operator");

    private static IEnumerable<Call> Functions() =>
        FromCatalog(
            RoutineForm.Function, "SELECT proname, prorettype, ARRAY(SELECT unnest(proargtypes)) FROM pg_proc WHERE prokind = 'f' AND pronargs > 0");

    private static IEnumerable<Call> Casts() => FromCatalog(RoutineForm.Cast, """
        SELECT b.typname, b.oid, ARRAY[a.oid] FROM pg_type a, pg_type b
        WHERE a.oid < 4000 AND b.oid < 4000
          AND (a.oid = b.oid OR 'S' IN (a.typcategory, b.typcategory) OR (a.oid, b.oid) IN (SELECT castsource, casttarget FROM pg_cast))
        """);

    private static string Spell(Call call) => call.Routine.Form switch
    {
        RoutineForm.Operator => call.Arguments.Count == 1 ? $"{call.Routine.Name} a" : $"a {call.Routine.Name} b",
        RoutineForm.Function => $"\"{call.Routine.Name}\"({string.Join(", ", [.. "abc"[..call.Arguments.Count]])})",
        _ => $"a::{Oracle.Spell(call.Type)}",
    };

    private static async Task CheckAsync(Call call, SessionSettings settings, Value[][] columns, bool mustBeLocal, string sql)
    {
        SqlType[] types = [.. call.Arguments.Select(argument => argument.Type)];
        var expected = Oracle.Evaluate(sql, call.Type, types, columns, settings, call.InputCollation);
        var routine = LocalRoutines.Find(call, settings);
        var answered = 0;
        for (var row = 0; routine is not null && row < expected.Count; row++)
        {
            Value[] tuple = [.. columns.Select(column => column[row])];
            var actual = tuple.Any(value => value.IsNull) ? null : Attempt(routine, call.Type, tuple);
            if (actual is not null && actual != (expected[row].Binary ?? expected[row].Text))
                Assert.Fail($"{Oracle.Describe(sql, types, columns, row)}: expected {expected[row]}, got {actual} locally");
            answered += actual is null ? 0 : 1;
        }
        Assert.True(
            !mustBeLocal || answered > expected.Count / 5,
            $"{sql} on {string.Join(", ", types)} was local for {answered} of {expected.Count} rows");
        await Oracle.CheckAsync(sql, call, types, columns, expected, new CountingWarehouse().NewEvaluator(settings));
    }

    private static string Attempt(LocalRoutine routine, SqlType type, Value[] tuple)
    {
        try
        {
            return routine(tuple) is { IsNull: false } value ? Oracle.Hex(type, value) : null;
        }
        catch (RelayException)
        {
            return Outcome.Error.Text;
        }
    }

    private Task CheckAsync(Call call, SessionSettings settings, int? rows = null, bool mustBeLocal = true, string sql = null) =>
        CheckAsync(call, settings, [.. call.Arguments.Select((_, at) => Arguments(call, at, rows ?? Rows))], mustBeLocal, sql ?? Spell(call));

    private Value[] Arguments(Call call, int position, int rows)
    {
        Func<string> text = (call.Routine.Name, position) switch
        {
            ("extract" or "date_part" or "date_trunc", 0) => () => _samples.Pick(Units),
            ("timezone", 0) => () => _samples.Pick("UTC", "utc", "Asia/Tokyo", "Nowhere"),
            ("like_escape", 1) => () => _samples.Pick("", "a", "\\", "%", "é", "😀", "ab"),
            _ when call.Routine.Form == RoutineForm.Cast && call.Arguments[0].Type.IsString && !call.Type.IsString => () => Literal(call.Type),
            _ => null,
        };
        return text is null ? _samples.Column(call.Arguments[position].Type, rows) : [.. Enumerable.Range(0, rows).Select(_ => Value.Of(text()))];
    }

    private string Literal(SqlType type)
    {
        var text = Oracle.Spell(type, _samples.Next(type));
        var moment = Oracle.Spell(SqlType.Timestamp, _samples.Next(SqlType.Timestamp));
        text = type.Kind switch
        {
            TypeKind.Bool => _samples.Pick("t", "TRUE", "yes", "Y", "on", "1", "f", "False", "no", "n", "OFF", "0", "tr", "o"),
            TypeKind.Numeric => _samples.Pick(
                text, text, text + _samples.Pick("e3", "E-2", "e+40", "."), _samples.Pick(".5", "-.5", "+1", "-0.00", ".", "1e", ".-5")),
            TypeKind.Uuid => _samples.Pick(text, text.ToUpperInvariant()),
            TypeKind.Date or TypeKind.Timestamp or TypeKind.TimestampTz => _samples.Pick(
                text,
                moment.Split(' ')[0],
                _samples.Pick(moment, moment.Replace(' ', 'T'), moment[..Math.Min(16, moment.Length)]) + _samples.Pick("", "Z", "+05:30", "-08")),
            TypeKind.Interval => _samples.Pick(text, Amount(), Amount(), $"{Amount()} {Amount()}"),
            _ => text,
        };
        return _samples.Pick(text, text, _samples.Garble(text));

        string Amount() => _samples.Pick("1", "-30", "+2", "0", "999999") + " "
            + _samples.Pick("year", "YEARS", "month", "mons", "week", "day", "DAY", "days", "hour", "minutes", "min", "second", "secs");
    }
}
