namespace Ocs.Tests.Files;

/// <summary>Random aggregate queries over a small untidy star, built by type so that they reach where DuckDB and PostgreSQL differ.</summary>
internal sealed class RandomDuckSql(int seed)
{
    public const string Shops = """
        SELECT i::INTEGER AS id, ['a', 'A', 'é', 'Straße', ' b ', NULL][1 + i % 6] AS "Town", nullif(i % 5, 4)::SMALLINT AS size FROM range(1, 10) t(i)
        """;

    // In each form, a letter in angle brackets stands for an expression of that kind.
    private static readonly Dictionary<char, (string[] Leaves, string[] Forms)> Kinds = new()
    {
        ['i'] = (["shop", "qty", "size", "big", "2", "-3", "0"],
            ["(<i> + <i>)", "(<i> * <i>)", "(<i> - <i>)", "(<i> % <i>)", "abs(<i>)", "length(<t>)", "extract(month FROM <d>)", "year(<d>)", "date_part('dow', <d>)", "week(<d>)",
                "coalesce(<i>, <i>)", "CASE WHEN <b> THEN <i> ELSE <i> END", "(<n>)::int", "(<i>)::bigint", "nullif(<i>, <i>)", "greatest(<i>, <i>)", "(day - DATE '2024-01-01')"]),
        ['n'] = (["cost", "cost", "1.25", "-0.5"],
            ["(<n> + <n>)", "(<n> * <n>)", "(<n> - <i>)", "(<i> * <n>)", "round(<n>, 1)", "round(<n>)", "round(<n>, 4)", "floor(<n>)", "ceil(<n>)", "abs(<n>)", "coalesce(<n>, <i>)",
                "CASE WHEN <b> THEN <n> ELSE <n> END", "(<i>)::numeric(20,3)", "(<n>)::numeric(12,1)", "least(<n>, <n>)"]),
        ['f'] = (["weight"], ["(<i> / <i>)", "(<n> / 4)", "(<f> + <n>)", "round(<f>)", "round(<f>, 1)", "floor(<f>)", "(<i>)::float8", "coalesce(<f>, 0)"]),
        ['t'] = (["tag", "town", "'b'"],
            ["upper(<t>)", "lower(<t>)", "trim(<t>)", "(<t> || <t>)", "substr(<t>, 0, 2)", "left(<t>, -1)", "replace(<t>, 'a', '')", "strftime(<d>, '%Y-%m')", "coalesce(<t>, '')",
                "CASE WHEN <b> THEN <t> END", "(<i>)::text"]),
        ['d'] = (["day", "moment"], ["date_trunc('month', <d>)", "date_trunc('week', <d>)", "date_trunc('year', <d>)", "(<d>)::date", "(day + 40)", "(<d>)::timestamp"]),
        ['b'] = (["flag", "tag = 'a'", "shop < 6", "day >= '2024-02-10'", "moment < '2024-03-01 12:00:00'", "town IS NULL"],
            ["<i> > <i>", "<n> <= <i>", "<n> = <n>", "<f> < <n>", "<t> < <t>", "<t> LIKE '%a%'", "<t> ILIKE 'É'", "<i> IN (1, 2, NULL)", "<t> NOT IN ('a', 'B')", "<d> >= DATE '2024-02-01'",
                "<d> < TIMESTAMP '2024-02-01 10:00:00'", "<i> BETWEEN 1 AND 4", "(<b> OR <b>)", "NOT (<b>)", "<i> IS DISTINCT FROM <i>", "(<b>) IS NOT TRUE"]),
    };

    private static readonly string[] Aggregates =
    [
        "count(*)", "sum(<i>)", "sum(<n>)", "sum(<f>)", "avg(<i>)", "avg(<n>)", "avg(<f>)", "min(<n>)", "max(<i>)", "max(<t>)", "min(<d>)", "count(<t>)", "count(DISTINCT <i>)",
        "sum(<n>) FILTER (WHERE <b>)", "sum(<i>) / count(*)", "sum(<n>) * 2", "round(sum(<n>), 1)", "sum(<i>) - sum(<n>)", "coalesce(sum(<n>), 0)", "sum(<i>) % 7",
    ];

    private readonly Random _random = new(seed);

    /// <summary>Floats are eighths, so that their sums do not depend on the order.</summary>
    public string Facts(int rows) => $"""
        SELECT nullif(h % 12, 0)::INTEGER AS shop, ['a', 'b', 'B', '', NULL][1 + h // 12 % 5] AS tag, [true, false, NULL][1 + h // 60 % 3] AS flag,
          DATE '2023-12-20' + nullif(h // 180 % 120, 0)::INTEGER AS day, TIMESTAMP '2023-12-20' + nullif(h // 7 % 40, 0) * INTERVAL 77 HOUR AS moment,
          nullif(h // 11 % 9, 8)::INTEGER AS qty, (nullif(h // 13 % 41, 0) * 0.25 - 3)::DECIMAL(8, 2) AS cost, 4000000000 - nullif(h // 17 % 9, 0) AS big,
          nullif(h // 19 % 50, 0) / 8 - 2 AS weight
        FROM (SELECT (hash(i + {_random.Next()}) >> 8)::BIGINT AS h FROM range({rows}) t(i))
        """;

    public string Query()
    {
        var groups = Enumerable.Range(0, _random.Next(3)).Select(_ => Fill($"<{Pick([.. "iinttddbf"])}>", 2)).ToList();
        var numbers = Enumerable.Range(1, groups.Count).ToList();
        return $"SELECT {string.Join(", ", groups.Concat(Enumerable.Range(0, _random.Next(1, 3)).Select(_ => Fill(Pick(Aggregates), 2))))} "
            + $"FROM facts {Pick(["", "LEFT "])}JOIN shops ON id = shop{Fill(Pick(["", " WHERE <b>", " WHERE <b> AND <b>"]), 2)}"
            + (groups.Count == 0 ? "" : $" GROUP BY {string.Join(", ", numbers)}{Pick(["", "", " HAVING count(*) > 9"])}"
                + Pick(["", $" ORDER BY {string.Join(", ", numbers.Select(number => $"{number}{Pick(["", " DESC", " NULLS FIRST"])}"))}{Pick(["", " LIMIT 4"])}"]));
    }

    private string Fill(string form, int depth)
    {
        for (var at = 0; at + 2 < form.Length; at++)
        {
            if (form[at] == '<' && form[at + 2] == '>' && Kinds.TryGetValue(form[at + 1], out var kind))
                return form[..at] + (depth == 0 || _random.Next(5) < 3 ? Pick(kind.Leaves) : Fill(Pick(kind.Forms), depth - 1)) + Fill(form[(at + 3)..], depth);
        }
        return form;
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];
}
