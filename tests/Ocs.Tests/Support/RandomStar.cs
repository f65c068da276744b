using System.Text;

namespace Ocs.Tests.Support;

/// <summary>
/// Writes case files over a small untidy star: NULL and dangling keys, a snowflake, an undeclared key in two roles, a
/// composite key, and numbers of mixed scale. A round picks a view, then asks queries that are coarser than it.
/// </summary>
internal sealed class RandomStar(int seed)
{
    // Each attribute comes with what it determines. After the bar is a test of that value.
    private static readonly string[][] Attributes =
    [
        ["f.tag|= 'a'", "f.tag|IN ('b', 'B', NULL)", "upper(f.tag)|<> 'A'", "concat(f.tag, 'x')|LIKE '_x'"],
        ["f.flag|IS NOT TRUE", "f.flag::int|= 1"],
        ["f.pad|= 'p'", "length(f.pad)|> 1"],
        ["f.day|>= '2024-02-10'", "extract(week FROM f.day)|< 9", "date_trunc('month', f.day)|<> '2024-02-01'", "f.day - DATE '2024-01-01'|BETWEEN 3 AND 40"],
        ["date_trunc('day', f.at)|< '2024-03-01'", "f.at::date|> '2024-01-20'", "date_trunc('quarter', f.at)|IS NULL", "extract(dow FROM f.at)|IN (0, 6)",
            "to_char(f.at, 'YYYY-MM')|> '2024-01'"],
        ["f.shop|< 6", "s.id|IS NULL", "s.town|< 'b'", "s.size|<> 2", "s.land|= 'x'", "l.zone|IS DISTINCT FROM 'north'", "12 / nullif(s.size, 0)|> 4"],
        ["s.id|> 2", "s.town|IS NOT NULL", "l.zone|= 'south'", "f.shop|<> 3"],
        ["s.town|>= 'B'", "lower(s.town)|= 'a'"],
        ["s.land|<> 'y'", "l.zone|IS NULL", "l.code|= 'x'"],
        ["f.item|<> 2", "i.kind|> 'low'", "i.price|> 2.5", "i.id % 2|= 0"],
        ["i.kind|= 'mid'", "i.kind::text|LIKE '%i%'"],
        ["f.source|<> 'p1'", "a.coast|IS TRUE", "a.name|> 'p2'"],
        ["f.target|IS NOT NULL", "b.coast|IS NOT FALSE"],
        ["d.label|<> 'd1'"],
    ];

    // Each stored aggregate comes with those that follow from it. A question mark stands for a test of an attribute.
    private static readonly string[][] Measures =
    [
        ["sum(f.qty)", "avg(f.qty)", "count(f.qty)", "sum(f.qty) FILTER (WHERE ?)", "sum(CASE WHEN ? THEN f.qty WHEN ? THEN 1 ELSE 0 END)", "avg(f.qty::float8)",
            "sum(coalesce(f.qty, 2))", "sum(f.qty * 1.25)"],
        ["sum(f.cost)", "round(avg(f.cost), 3)", "avg(CASE WHEN ? THEN f.cost ELSE 0.5 END)", "sum(f.cost * CASE WHEN ? THEN 2 ELSE -0.1 END)"],
        ["sum(f.loose)", "avg(f.loose)", "sum(f.loose) FILTER (WHERE ?)", "count(f.loose) FILTER (WHERE ?)", "sum(coalesce(f.loose, 0.00))"],
        ["sum(f.big)", "avg(f.big)", "sum(f.big::numeric)"],
        ["sum(f.weight)", "avg(f.weight)", "sum(CASE WHEN ? THEN f.weight ELSE 0 END)"],
        ["min(f.cost)", "min(f.cost) FILTER (WHERE ?)", "min(coalesce(f.cost, -999))"],
        ["max(f.qty)", "max(CASE WHEN ? THEN f.qty ELSE 3 END)", "max(f.qty::numeric)"],
        ["max(f.at)", "max(f.at) FILTER (WHERE ?)"],
        ["sum(f.qty * i.price)", "avg(i.price * f.qty)"],
        ["sum(f.one), sum(f.two)", "sum(f.one) - sum(f.two)", "avg(f.two)"],
    ];

    private static readonly (string Alias, string Table, string On)[] Joins =
    [
        ("s", "shops", "s.id = f.shop"), ("l", "lands", "l.code = s.land"), ("i", "items", "f.item = i.id"), ("a", "ports", "a.name = f.source"),
        ("b", "ports", "f.target = b.name"), ("d", "deals", "d.item = f.item AND f.shop = d.shop"),
    ];

    private readonly Random _random = new(seed);

    /// <param name="warms">Without it nothing is warmed, and the queries may be answered by any route.</param>
    public string Cases(int rounds, int queries, bool warms)
    {
        var text = new StringBuilder($"-- facts: facts\n-- load\n{Tables()}\n");
        for (var round = 0; round < rounds; round++)
        {
            var (attributes, measures) = (Some(Attributes, 1, 4), Some(Measures, 1, 4));
            var held = attributes.Select(family => family[0].Split('|')[0]).ToList();
            var view = Select([.. held, "count(*)", .. measures.Select(family => family[0])], held.Count, [], []);
            text.Append(warms ? $"-- warm\n{view}\n" : "-- write\nOCS CLEAR\n");
            for (var i = 0; i < queries; i++)
            {
                var query = Coarser(warms ? attributes : Some(Attributes, 1, 3), warms ? measures : Some(Measures, 1, 3), warms);
                text.Append($"-- {(warms ? "cached" : "same")}: {query}{(warms ? $" after {view}" : "")}\n{query}\n");
            }
        }
        return text.ToString();
    }

    /// <summary>The tables are tracked, and rows change before each query.</summary>
    public string ChangingCases(int rounds, int queries)
    {
        var parts = Cases(rounds, queries, warms: true).Split("-- cached:");
        var first = parts[0].IndexOf("-- warm", StringComparison.Ordinal);
        return parts[0].Insert(first, "-- track: facts, shops, lands, items, ports, deals\n") + string.Concat(parts.Skip(1).Select(query => $"-- load\n{Change()}\n-- same:{query}"));
    }

    private static bool Mentions(IEnumerable<string> parts, string alias) => parts.Any(part => part.Contains(alias + ".", StringComparison.Ordinal));

    private string Tables() => $"""
        SELECT setseed({_random.Next(1000)} / 1000.0);
        CREATE FUNCTION draw(n int) RETURNS int LANGUAGE sql AS 'SELECT floor(random() * n)::int';
        CREATE TYPE kind AS ENUM ('low', 'mid', 'high');
        CREATE TABLE lands (code char(2) PRIMARY KEY, zone text);
        INSERT INTO lands VALUES ('x', 'north'), ('y', 'south'), ('z', NULL), ('u', 'north');
        CREATE TABLE shops (id int PRIMARY KEY, town varchar(9) COLLATE "en-x-icu", size smallint, land char(2));
        INSERT INTO shops SELECT n, (ARRAY['a', 'A', 'b', 'B', 'é'])[draw(6)], nullif(draw(5), 4), (ARRAY['x', 'y', 'z', '?'])[draw(5)] FROM generate_series(1, 9) n;
        CREATE TABLE items (id bigint PRIMARY KEY, kind kind, price numeric(5,2));
        INSERT INTO items SELECT n, (enum_range(NULL::kind))[draw(4)], nullif(draw(8), 0) * 0.75 FROM generate_series(0, 7) n;
        CREATE TABLE ports AS SELECT 'p' || nullif(n, 0) AS name, (ARRAY[true, false])[draw(3)] AS coast FROM generate_series(0, 4) n;
        CREATE TABLE deals AS SELECT shop, item, 'd' || nullif(draw(4), 0) AS label FROM generate_series(1, 9) shop, generate_series(0, 7) item WHERE draw(3) > 0 OR shop + item = 1;
        CREATE TABLE facts (shop int, item int NOT NULL REFERENCES items, source text, target varchar, tag text, flag boolean, pad char(3), day date, at timestamptz,
                            qty smallint, cost numeric(8,2), loose numeric, big bigint, weight float8, one int NOT NULL, two int NOT NULL);
        INSERT INTO facts
        SELECT nullif(draw(12), 0), draw(7), 'p' || nullif(draw(7), 0), 'p' || nullif(draw(6), 0), (ARRAY['a', 'b', 'B', ''])[draw(5)], (ARRAY[true, false])[draw(3)],
               (ARRAY['p', 'pq', ' p'])[draw(4)], DATE '2023-12-20' + nullif(draw(120), 0), TIMESTAMPTZ '2023-12-20' + nullif(draw(40), 0) * INTERVAL '77 hours',
               nullif(draw(9), 8), nullif(draw(9), 0) * (draw(9000) - 999) / 100.0, round(nullif(draw(7), 0) * draw(9000) / 70.0, draw(4)),
               9000000000000000000 - nullif(draw(9), 0), nullif(draw(50), 0) / 8.0::float8, draw(100), draw(50) - 9
        FROM generate_series(1, {Pick([30, 600, 3000, 12000])});
        ANALYZE;
        """;

    private string Change()
    {
        var some = Pick(["draw(50) = 0", "draw(4) = 0", $"shop = {_random.Next(12)}", $"tag = '{Pick(["a", "b", ""])}' AND flag", "cost IS NULL"]);
        return _random.Next(10) switch
        {
            < 4 => $"""
                INSERT INTO facts SELECT draw(14), item, source, target, tag || repeat('+', draw(2)), flag, pad, day + draw(200), at + draw(99) * INTERVAL '1 day', qty + draw(99),
                  (cost * (draw(5) - 2) / 2), round(loose, draw(6)), -big, weight * 2, one, two - 99 FROM facts WHERE {some} LIMIT 500;
                """,
            < 6 => $"DELETE FROM facts WHERE {some} AND (SELECT count(*) FROM facts) > 20;",
            < 9 => $"UPDATE facts SET {Pick(["qty = NULL", "cost = draw(999)", "shop = draw(12)", "tag = 'b', one = one + 1", "loose = draw(9)", "item = draw(8), day = NULL"])} WHERE {some};",
            _ => Pick(["UPDATE shops SET size = draw(5) WHERE draw(3) = 0;", "INSERT INTO items SELECT max(id) + 1, 'low', 1 FROM items;", "UPDATE lands SET zone = 'south' WHERE draw(4) = 0;"]),
        };
    }

    private string Coarser(List<string[]> attributes, List<string[]> measures, bool isWarm)
    {
        var levels = attributes.SelectMany(family => family).ToArray();
        var groups = Some(levels, 0, 3).Select(level => level.Split('|')[0]).ToList();
        if (_random.Next(6) == 0)
            groups.Add($"CASE WHEN {Test()} THEN 'yes' WHEN {Test()} THEN 'maybe' END");
        string[] ofAttributes = ["count(*)", "count(1)", $"count(DISTINCT {Level()})", $"count({Level()})", $"max(({Level()})::text)", "count(*) FILTER (WHERE ?)"];
        string[] unstored = isWarm ? [] : ["sum(f.one - f.two)", "avg(f.two + f.one)", "sum(f.qty - f.one)", "sum(DISTINCT f.qty)", "max(f.loose)", "sum(60 / f.qty)"];
        var aggregates = Some([.. measures.SelectMany(family => family), .. ofAttributes, .. unstored], 1, 4)
            .Select(aggregate => aggregate.Split('?').Aggregate((before, after) => before + Test() + after)).ToList();
        var filters = Enumerable.Range(0, _random.Next(3)).Select(_ => _random.Next(4) switch { 0 => $"({Test()} OR {Test()})", 1 => $"NOT ({Test()})", _ => Test() });

        var tail = _random.Next(4) == 0 ? $" HAVING count(*) > {_random.Next(20)}" : "";
        if (groups.Count > 0 && _random.Next(2) == 0)
        {
            var keys = groups.Select((_, i) => $"{i + 1}{Pick(["", " DESC", " NULLS FIRST", " DESC NULLS LAST"])}");
            tail += $" ORDER BY {Pick(["", "count(*) DESC, "])}{string.Join(", ", keys)}{Pick(["", " LIMIT 5", " LIMIT 3 OFFSET 2"])}";
        }
        return Select([.. groups, .. aggregates], groups.Count, [.. filters], levels) + tail;

        string Level() => Pick(levels).Split('|')[0];

        string Test() => $"(({Pick(levels).Replace("|", ") ", StringComparison.Ordinal)})";
    }

    /// <param name="reachable">Attributes whose tables may be joined even if nothing reads them.</param>
    private string Select(List<string> outputs, int groups, List<string> filters, string[] reachable)
    {
        var aliases = Joins.Select(join => join.Alias)
            .Where(alias => Mentions([.. outputs, .. filters], alias) || ((alias == "i" || Mentions(reachable, alias)) && _random.Next(4) == 0)).ToList();
        var joins = Joins.Where(join => aliases.Contains(join.Alias) || (join.Alias == "s" && aliases.Contains("l"))).ToList();
        string from;
        if (_random.Next(4) == 0)
        {
            from = string.Join(", ", Some([.. joins.Select(join => $"{join.Table} {join.Alias}"), "facts f"], joins.Count + 1, joins.Count + 1));
            filters = [.. filters, .. joins.Select(join => join.On)];
        }
        else
        {
            from = joins.Aggregate("facts f", (left, join) => _random.Next(5) switch
            {
                0 when left != "facts f" => $"{join.Table} {join.Alias} RIGHT JOIN ({left}) ON {join.On}",
                1 or 2 => $"{left} JOIN {join.Table} {join.Alias} ON {join.On}",
                _ => $"{left} LEFT JOIN {join.Table} {join.Alias} ON {join.On}",
            });
        }
        return $"SELECT {string.Join(", ", outputs)} FROM {from}" + (filters.Count > 0 ? $" WHERE {string.Join(" AND ", filters)}" : "")
            + (groups > 0 ? $" GROUP BY {string.Join(", ", Enumerable.Range(1, groups))}" : "");
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private List<T> Some<T>(T[] choices, int least, int most) => [.. choices.OrderBy(_ => _random.Next()).Take(_random.Next(least, most + 1))];
}
