namespace Ocs.Tests.Generator.Writing;

/// <summary>What one round's queries are about: the attributes and measures of a fine view, and all that follows from them.</summary>
internal sealed class Theme
{
    public static readonly string[] Zones = ["UTC", "America/New_York", "Asia/Kolkata", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Chatham"];

    private readonly Schema _schema;

    public Theme(Dice dice, Schema schema)
    {
        _schema = schema;
        var families = AttributeFamilies(dice.Pick(Zones)).Select(family => family.OfType<Term>().ToArray()).ToList();
        var chosen = dice.Fork().Some(4, 65, d => d.Pick(families)).Prepend(dice.Pick(families)).Distinct().ToList();
        Held = [.. chosen.Select(family => family[0]).DistinctBy(level => level.Sql)];
        Levels = [.. chosen.SelectMany(family => family).DistinctBy(level => level.Sql)];
        Dates = [.. Held.Select(level => level.Sql switch { "@f.day" => "@f.day", "@f.stamp" or "date_trunc('day', @f.stamp)" => "@f.stamp", _ => null }).OfType<string>().Distinct()];

        var measures = MeasureFamilies().ToList();
        var stored = dice.Fork().Some(4, 65, d => d.Pick(measures)).Prepend(dice.Pick(measures)).Distinct().ToList();
        Stored = [.. stored.Select(family => family.Stored)];
        Measures = [.. stored.SelectMany(family => family.Derived)];
    }

    /// <summary>The fine view's attributes.</summary>
    public List<Term> Held { get; }

    /// <summary>Those, and the expressions and columns that they determine.</summary>
    public List<Term> Levels { get; }

    /// <summary>The columns whose days the view tells apart.</summary>
    public List<string> Dates { get; }

    /// <summary>The fine view's aggregates.</summary>
    public List<string> Stored { get; }

    /// <summary>Those that follow from them. In each, ? stands for a test of a level, and # for a level that is a number.</summary>
    public List<Term> Measures { get; }

    public string[] Days => [_schema.Date(4), _schema.Date(45), _schema.Date(70, "yyyy-MM-01"), _schema.Date(19)];

    private static Term Text(string sql) => new(sql, Kind.Text, "a", "B", "b", "é", "");

    private static Term Truth(string sql) => new(sql, Kind.Truth, "true", "false");

    private static Term Whole(string sql) => new(sql, Kind.Whole, "2", "1", "3", "0", "6");

    private static Term Float(string sql) => new(sql, Kind.Float);

    private Term Time(string sql) => new(sql, Kind.Time, Days);

    /// <summary>For an expression that fails on an infinite date. Whether the warehouse evaluates it at all would depend on its plan.</summary>
    private Term Finite(Term level) => _schema.HasInfinities ? null : level;

    /// <summary>The first of a family determines the rest.</summary>
    private IEnumerable<Term[]> AttributeFamilies(string zone)
    {
        Term[] land = [new("@s.land", Kind.Text, "x", "y", "?"), Text("@l.zone"), Text("coalesce(@l.zone, 'none')"), new("@l.code", Kind.Text, "x", "z")];
        Term[] town = [Text("@s.town"), Text("lower(@s.town)"), Text("CAST(@s.town AS TEXT)")];
        Term[] shop = [Whole("@f.shop"), Whole("@s.id"), Whole("@s.size"), Whole("12 / nullif(@s.size, 0)"), Time("@s.opened"), Truth("(@s.id IS NULL)"), .. town, .. land];
        Term[] grade = [new("@i.grade", Kind.Enum, "mid", "low", "high"), new("@i.grade::text", Kind.Text, "mid", "low")];
        Term[] days =
        [
            Time("date_trunc('day', @f.stamp)"), Time("CAST(@f.stamp AS date)"), Time("DATE_TRUNC('week', @f.stamp)"), Time("date_trunc('quarter', @f.stamp)"),
            Whole("EXTRACT(DOW FROM @f.stamp)"), Finite(Whole("CAST(extract(month FROM @f.stamp) AS integer)")), Time("date(@f.stamp)"),
            new("TO_CHAR(DATE_TRUNC('month', @f.stamp), 'YYYY-MM')", Kind.Text, _schema.Date(0, "yyyy-MM"), _schema.Date(45, "yyyy-MM")),
        ];
        yield return [Text("@f.tag"), Text("upper(@f.tag)"), Text("(@f.tag || 'x')"), Text("concat(@f.tag, 'b')"), Whole("length(@f.tag)"), Text("NULLIF(@f.tag, '')"), Text("(@f.tag COLLATE \"C\")")];
        yield return [Truth("@f.flag"), Whole("@f.flag::int"), Text("CASE WHEN @f.flag THEN 'a' WHEN NOT @f.flag THEN 'B' END")];
        yield return [new("@f.pad", Kind.Text, "p", "pq", "p "), Whole("char_length(@f.pad)"), new("@f.pad::text", Kind.Text, "p", " p")];
        for (var i = 0; i < 2; i++)
        {
            yield return
            [
                Time("@f.day"), Time("date_trunc('month', @f.day)"), Time("CAST(DATE_TRUNC('quarter', CAST(@f.day AS TIMESTAMP)) AS date)"), Whole("extract(week FROM @f.day)"),
                Finite(Whole("(CAST(extract(dow FROM @f.day) AS integer) + 1)")), Finite(Whole($"(@f.day - DATE '{_schema.Date(0)}')")),
                Finite(new("CAST(TRUNC(EXTRACT(YEAR FROM @f.day)) AS INTEGER)", Kind.Whole, _schema.Date(0, "yyyy"), _schema.Date(99, "yyyy"))),
                Time("(DATE_TRUNC('week', @f.day + INTERVAL '1 day') - INTERVAL '1 day')"), new("to_char(@f.day, 'Dy')", Kind.Text, "Mon", "Sat"),
            ];
            yield return shop;
        }
        yield return days;
        yield return
        [
            Time("@f.stamp"), Time("date_trunc('hour', @f.stamp)"), Whole("extract(hour FROM @f.stamp)"), Time($"date_trunc('day', @f.stamp AT TIME ZONE '{zone}')"),
            Time($"CAST(timezone('{zone}', @f.stamp) AS date)"), Term.Number("floor(extract(epoch FROM @f.stamp) / 604800) * 604800"), .. days,
        ];
        yield return town;
        yield return land;
        yield return [Whole("@f.item"), Term.Number("@i.price"), Whole("(@i.id % 2)"), Term.Number("floor(@i.price / 2) * 2"), .. grade];
        yield return grade;
        yield return [new("@f.source", Kind.Text, "p1", "p2", "p5"), Truth("@p.coast"), new("@p.name", Kind.Text, "p0", "p2")];
        yield return [new("@f.target", Kind.Text, "p1", "p0"), Truth("@q.coast")];
        yield return [new("@d.label", Kind.Text, "d1", "d0")];
    }

    private IEnumerable<(string Stored, Term[] Derived)> MeasureFamilies()
    {
        foreach (var m in new[] { "@f.qty", "@f.cost", "@f.loose", "@f.big" })
        {
            // A product that overflows would fail, or not, as the warehouse's plan has it.
            var wide = _schema.IsExtreme && m is "@f.qty" or "@f.big" ? $"{m}::numeric" : m;
            string[] sums =
            [
                $"sum({m})", $"SUM({m})", $"avg({m})", $"sum({m}) FILTER (WHERE ?)", $"SUM(CASE WHEN ? THEN {m} ELSE 0 END)", $"avg(CASE WHEN ? THEN {m} END)", $"sum(coalesce({m}, 2))",
                $"sum({m} * 1.25)", $"sum(cast({m} as decimal))", $"COALESCE(SUM({m}), 0)", $"round(avg({m}), 3)", $"sum({wide} * #)", $"sum({m}) * 1.0 / nullif(count(*), 0)",
            ];
            Term[] derived = [.. sums.Select(Term.Number), Term.Count($"count({m})"), Term.Count($"count({m}) FILTER (WHERE ?)"), .. m == "@f.qty" ? [Float("sum(CAST(@f.qty AS DOUBLE PRECISION))")] : Array.Empty<Term>()];
            yield return ($"sum({m}), count({m})", derived);
            string[] spreads = [$"var_samp({m})", $"stddev({m})", $"var_pop({m})", $"stddev_pop({m})", $"variance({m}) FILTER (WHERE ?)", $"round(stddev_samp({m}), 4)"];
            yield return ($"sum({m}), var_pop({m})", [.. derived.Take(4), .. spreads.Select(Term.Number)]);
        }
        yield return ("min(@f.cost)", [Term.Number("min(@f.cost)"), Term.Number("min(@f.cost) FILTER (WHERE ?)")]);
        yield return ("min(@f.qty), max(@f.qty)", [Term.Number("max(@f.qty)"), Term.Number("max(CASE WHEN ? THEN @f.qty ELSE 3 END)"), Term.Number("max(@f.qty)::numeric - min(@f.qty)")]);
        yield return ("max(@f.stamp), min(@f.day)", [Time("max(@f.stamp)"), Time("max(@f.stamp) FILTER (WHERE ?)"), Time("min(@f.day)")]);
        yield return ("sum(@f.weight), count(@f.weight), stddev(@f.weight)",
            [Float("sum(@f.weight)"), Float("avg(@f.weight)"), Float("sum(CASE WHEN ? THEN @f.weight ELSE 0 END)"), Float("stddev(@f.weight)"), Float("var_pop(@f.weight)")]);
        yield return ("bool_and(@f.ok), bool_or(@f.ok)", [Truth("bool_and(@f.ok)"), Truth("bool_or(@f.ok)"), Truth("every(@f.ok) FILTER (WHERE ?)")]);
        yield return ("sum(@f.one), sum(@f.two)", [Term.Count("sum(@f.one)"), Term.Count("sum(@f.one) - sum(@f.two)"), Term.Count("sum(@f.one - @f.two)"), Term.Number("avg(@f.two + @f.one)")]);
        yield return ("sum(@f.one * @i.price), count(@f.one * @i.price)", [Term.Number("sum(@f.one * @i.price)"), Term.Number("avg(@i.price * @f.one)")]);
    }
}
