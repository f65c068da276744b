using System.Globalization;
using System.Text;
using Ocs.Sql.Syntax;

namespace Ocs.Tests.Fuzzing;

/// <summary>Statements that are deep, long, or grow exponentially when they are written out, on both sides of each limit.</summary>
internal sealed class Extremes(Random random)
{
    private const int Doublings = 24, Stacked = 150;

    /// <summary>Each turns a number into a number. Those that name it twice, or that are bound as if they did, double its size.</summary>
    private static readonly string[] Numbers =
    [
        "(¤)", "- ¤", "abs(¤)", "1 + (¤)", "(¤) * 1", "CAST(¤ AS numeric)", "(¤)::int", "coalesce(¤, 0)", "coalesce(NULL, ¤)", "nullif(¤, 1)", "greatest(1, ¤)", "CASE WHEN flag THEN ¤ END",
        "CASE WHEN flag THEN 1 ELSE ¤ END", "CASE ¤ WHEN 1 THEN 2 WHEN 2 THEN 3 END", "(¤ BETWEEN 1 AND 2)::int", "(¤ NOT BETWEEN SYMMETRIC 1 AND 2)::int", "(¤ IN (one, two, 3))::int",
        "(1 IN (2, ¤))::int", "(¤ = ANY (ARRAY[one, two]))::int", "(1 = ANY (ARRAY[¤]))::int", "(ARRAY[¤])[1]", "(NOT ¤ > 0)::int", "(flag AND (ok OR ¤ > 0))::int", "(¤ IS DISTINCT FROM 1)::int",
        "(¤ IS NULL)::int", "((¤, 1) = (2, 1))::int", "length(substring('abc' FROM ¤))", "length(trim(both 'x' FROM (¤)::text))", "position('1' IN (¤)::text)", "length((¤)::text COLLATE \"C\")",
        "extract(day FROM day + (¤)::int)", "extract(hour FROM (stamp + (¤) * INTERVAL '1 hour') AT TIME ZONE 'UTC')", "((¤)::text LIKE '1%' ESCAPE '!')::int", "(SELECT ¤)",
        "(SELECT max(n) FROM goals WHERE n < ¤)", "(EXISTS (SELECT 1 FROM goals WHERE n = ¤))::int", "(¤ IN (SELECT n FROM goals))::int", "(SELECT sum(n) FILTER (WHERE n > ¤) FROM goals)",
        "(SELECT rank() OVER (PARTITION BY ¤))", "(SELECT count(*) OVER (ORDER BY 1 ROWS ¤ PRECEDING))", "(SELECT 1 LIMIT ¤)", "(SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY n + ¤) FROM goals)",
    ];

    /// <summary>Each turns a query of a column x into another.</summary>
    private static readonly string[] Queries =
    [
        "(¤)", "SELECT x FROM (¤) t", "SELECT * FROM (¤) t WHERE x > 0", "SELECT x + x AS x FROM (¤) t", "SELECT CASE WHEN x > 1 THEN x ELSE -x END AS x FROM (¤) t", "SELECT sum(x) AS x FROM (¤) t",
        "SELECT x FROM (¤) t GROUP BY CUBE (x, x + 1, x + 2)", "SELECT DISTINCT x FROM (¤) t ORDER BY 1 LIMIT 9", "SELECT sum(x) OVER (ORDER BY x) AS x FROM (¤) t", "WITH w AS (¤) SELECT x FROM w",
        "WITH w AS (¤) SELECT a.x FROM w a JOIN w b USING (x)", "WITH w AS NOT MATERIALIZED (¤) SELECT x FROM w UNION ALL SELECT x FROM w", "WITH w AS (¤) SELECT a.x FROM w a, w b", "SELECT 1 AS x UNION ALL (¤)",
        "(¤) INTERSECT SELECT 1", "SELECT n AS x FROM goals WHERE n IN (¤)", "SELECT x FROM goals LEFT JOIN (¤) t ON x = id", "SELECT x FROM goals, LATERAL (¤) t", "SELECT (SELECT max(x) FROM (¤) t) AS x",
    ];

    /// <summary>A statement around ¤, what ¤ starts as, and what each step makes of it. § is the step's number, and ¶ the one before.</summary>
    private static readonly (string Whole, string First, string Step)[] Others =
    [
        ("SELECT count(*) FROM ¤", "facts", "(¤ LEFT JOIN shops s§ ON s§.id = shop)"), ("SELECT count(*) FROM ¤", "goals g0", "goals g§ JOIN (¤ CROSS JOIN lands l§) ON true"),
        ("SELECT count(*) FROM ¤", "goals g0", "goals g§ JOIN ¤ ON true"), ("SELECT count(*) FROM ¤", "facts CROSS JOIN lands", "(¤)"),
        ("SELECT count(*) FROM facts GROUP BY ¤", "tag", "GROUPING SETS (flag, ¤)"), ("SELECT count(*) FROM facts GROUP BY ¤", "tag", "(flag, ¤)"),
        ("SELECT count(*) FROM facts WHERE one = ANY (ARRAY¤)", "[1]", "[¤]"), ("SELECT count(*) FROM facts WHERE one = ANY ('¤')", "1", "{¤}"), ("SELECT count(*) ¤ FROM facts", "", "/* ¤ */"),
        ("SELECT count(*) FROM facts WHERE ¤", "flag", "NOT ¤"), ("SELECT count(*) FROM facts WHERE tag ~ '¤'", "a", "(¤)*"), ("SELECT count(*) FROM facts WHERE tag SIMILAR TO '¤'", "a", "(¤)"),
        ("SELECT sum(one¤) FROM facts", "", "¤ + two"), ("SELECT sum(one¤) FROM facts", "", "¤ * 99999999999999999999"), ("SELECT max(tag¤) FROM facts", "", "¤ || tag"), ("SELECT sum(one¤) FROM facts", "", "¤::int"),
        ("SELECT count(*) FROM facts WHERE flag¤", "", "¤ OR one = §"), ("SELECT count(*) FROM facts WHERE flag¤", "", "¤ AND (one > § OR tag = '§')"), ("SELECT count(flag¤) FROM facts", "", "¤ IS NULL"),
        ("SELECT max(tag¤) FROM facts", "", "¤ COLLATE \"C\""), ("SELECT max(stamp¤) FROM facts", "", "¤ AT TIME ZONE 'UTC'"), ("SELECT count(one¤) FROM facts", "", "¤[1]"), ("SELECT count(one::int¤) FROM facts", "", "¤[]"),
        ("SELECT count(facts¤) FROM facts", "", "¤.a"), ("SELECT count(*) FROM facts WHERE one IN (0¤)", "", "¤, §"), ("SELECT count(*) FROM facts WHERE one IN (0¤)", "", "¤, $§"),
        ("SELECT count(*) FROM facts WHERE one IN (0¤)", "", "¤, two + §"), ("SELECT sum(CASE one¤ END) FROM facts", "", "¤ WHEN § THEN qty"), ("SELECT sum(CASE¤ END) FROM facts", "", "¤ WHEN tag = '§' THEN qty + §"),
        ("SELECT sum(coalesce(qty¤)) FROM facts", "", "¤, qty + §"), ("SELECT count(*)¤ FROM facts", "", "¤, sum(one + §)"), ("SELECT count(*)¤ FROM facts", "", "¤, count(DISTINCT one + §)"),
        ("SELECT count(*)¤ FROM facts", "", "¤, rank() OVER (ORDER BY count(*) + §)"), ("SELECT count(*)¤ FROM facts", "", "¤, (SELECT sum(one + §) FROM facts)"), ("SELECT count(*) FROM (SELECT 1¤ FROM wide) t", "", "¤, *"),
        ("SELECT count(*) FROM facts GROUP BY tag¤", "", "¤, one + §"), ("SELECT count(*) FROM facts GROUP BY CUBE (tag¤)", "", "¤, one + §"), ("SELECT count(*) FROM facts GROUP BY ROLLUP (tag¤)", "", "¤, one + §"),
        ("SELECT count(*) FROM facts GROUP BY tag¤", "", "¤, ROLLUP (one + §)"), ("SELECT count(*) FROM facts ORDER BY 1¤", "", "¤, sum(one + §)"), ("SELECT count(*) FROM facts¤", "", "¤, goals g§"),
        ("SELECT count(*) FROM facts¤", "", "¤ JOIN shops s§ ON s§.id = shop"), ("SELECT count(*) FROM goals g0¤", "", "¤ JOIN goals g§ ON g§.id = g¶.n"), ("SELECT count(*) FROM goals¤", "", "¤ FULL JOIN goals g§ USING (id)"),
        ("SELECT count(*) FROM goals¤", "", "¤, (SELECT tag FROM facts GROUP BY 1) t§"), ("SELECT count(*) FROM facts¤", "", "¤ UNION ALL SELECT sum(one + §) FROM facts"), ("SELECT count(*) FROM facts¤", "", "¤ EXCEPT SELECT §"),
        ("SELECT count(*) FROM (VALUES (0)¤) t", "", "¤, (§)"), ("SELECT count(*) OVER w0 FROM facts GROUP BY tag WINDOW w0 AS ()¤", "", "¤, w§ AS (w¶)"),
        ("WITH w0 AS (SELECT one AS x FROM facts)¤ SELECT sum(x) FROM w§", "", "¤, w§ AS (SELECT x FROM w¶)"), ("WITH w0 AS (SELECT one AS x FROM facts)¤ SELECT sum(x) FROM w§", "", "¤, w§ AS (SELECT x + x AS x FROM w¶)"),
        ("WITH w0 AS (SELECT count(*) AS x FROM facts)¤ SELECT sum(x) FROM w§", "", "¤, w§ AS (SELECT x FROM w¶ UNION ALL SELECT x FROM w¶)"),
        ("WITH w0 AS (SELECT count(*) AS x FROM facts)¤ SELECT sum(x) FROM w§", "", "¤, w§ AS (SELECT (SELECT x FROM w¶) + (SELECT x FROM w¶) AS x)"),
        ("WITH w0 AS (SELECT max(tag) AS x FROM facts)¤ SELECT max(x) FROM w§", "", "¤, w§ AS (SELECT max(x || x || 'padding') AS x FROM w¶)"),
        ("WITH w0 AS (SELECT sum(one) AS x FROM facts)¤ SELECT max(x) FROM w§", "", "¤, w§ AS (SELECT max(x * x * 1.5) AS x FROM w¶)"),
        ("SELECT count(*) FROM facts WHERE tag = '¤'", "", "¤é''"), ("SELECT count(*) FROM facts WHERE tag LIKE '¤b'", "", "¤%a"), ("SELECT count(*) FROM facts WHERE tag = 'a'¤", "", "¤\n'b'"),
        ("SELECT count(*) FROM facts WHERE cost < 1¤", "", "¤00"), ("SELECT count(*) FROM facts WHERE cost < 1e§", "", "¤"), ("SELECT round(sum(cost), §) FROM facts", "", "¤"), ("SELECT count(*) AS a¤ FROM facts", "", "¤bc"),
        ("SELECT count(*) FROM facts WHERE one <¤ 1", "", "¤+-"), ("SELECT count(*) FROM facts¤", "", "¤;"), ("SELECT count(*) FROM facts WHERE tag = ¤", "", "¤$a§$"), ("SELECT count(¤", "", "¤("),
    ];

    /// <summary>Views that double at each level, a tall stack of plain ones, and two that read each other.</summary>
    public static string Views => "CREATE VIEW doubled0 AS SELECT one AS x FROM facts; CREATE VIEW stacked0 AS TABLE doubled0; CREATE VIEW squared0 AS TABLE doubled0;"
        + Repeat("¤ CREATE VIEW doubled§ AS SELECT x FROM doubled¶ UNION ALL SELECT x FROM doubled¶; CREATE VIEW squared§ AS SELECT x + x - x AS x FROM squared¶;", "", Doublings)
        + Repeat("¤ CREATE VIEW stacked§ AS SELECT x FROM stacked¶;", "", Stacked)
        + "CREATE VIEW ping AS SELECT 1 AS x; CREATE VIEW pong AS TABLE ping; CREATE OR REPLACE VIEW ping AS TABLE pong";

    /// <summary>Sizes at which long runs have found faults.</summary>
    public static string[] PastFaults =>
    [
        $"SELECT count(*) FROM facts WHERE one IN (0{Repeat("¤, two + §", "", 9000)})",
        $"SELECT count(*){Repeat("¤, rank() OVER (ORDER BY count(*) + §)", "", 1400)} FROM facts",
        $"SELECT sum(x) FROM ({Repeat("WITH w AS (¤) SELECT a.x FROM w a JOIN w b USING (x)", "SELECT one AS x FROM facts", 6)}) t",
        $"SELECT sum(x) FROM ({Repeat("WITH w AS (¤) SELECT a.x FROM w a JOIN w b USING (x)", "SELECT one AS x FROM facts", 5)}) t",
    ];

    /// <summary>How many constructs there are. <see cref="Make"/> takes any number, and mixes them for those from here on.</summary>
    public static int Count => Numbers.Length + Queries.Length + Others.Length + 1;

    public static bool IsList(int construct) => Others.ElementAtOrDefault(construct - Numbers.Length - Queries.Length).Step is ['¤', ..] step && step.Contains('§');

    /// <summary>Small, near the limits on nesting, or up to and past the limit on length.</summary>
    public int Size() => random.Next(4) switch
    {
        0 => random.Next(1, 34),
        1 => random.Next(1, 2 * SqlParser.MaxDepth),
        _ => (int)Math.Pow(SqlParser.MaxLength, random.NextDouble()),
    };

    public string Make(int construct, int size)
    {
        if (construct >= Count)
        {
            var number = Enumerable.Range(0, random.Next(Math.Min(size, 60))).Aggregate("one", (inner, _) => Numbers[random.Next(Numbers.Length)].Replace("¤", inner));
            var query = Enumerable.Range(0, random.Next(Math.Min(size, 60))).Aggregate($"SELECT {number} AS x FROM facts", (inner, _) => Queries[random.Next(Queries.Length)].Replace("¤", inner));
            return $"SELECT count(*), sum(x) FROM ({query}) t";
        }
        if (construct < Numbers.Length)
        {
            var place = random.GetItems(["SELECT sum(¤) FROM facts", "SELECT count(*) FROM facts WHERE ¤ > 0", "SELECT ¤, count(*) FROM facts GROUP BY 1"], 1)[0];
            return place.Replace("¤", Repeat(Numbers[construct], "one", size));
        }
        if ((construct -= Numbers.Length) < Queries.Length)
            return $"SELECT sum(x) FROM ({Repeat(Queries[construct], random.Next(2) == 0 ? "SELECT one AS x FROM facts" : "SELECT count(*) AS x FROM facts GROUP BY tag", size)}) t";
        if ((construct -= Queries.Length) == Others.Length)
            return $"SELECT sum(x) FROM {random.GetItems([$"doubled{size % (Doublings + 1)}", $"squared{size % (Doublings + 1)}", $"stacked{size % (Stacked + 1)}", "ping"], 1)[0]}";
        var (whole, first, step) = Others[construct];
        size = Math.Min(size, Steps(step));
        return whole.Replace("§", $"{size}").Replace("¤", Repeat(step, first, size));
    }

    private static int Steps(string step) => SqlParser.MaxLength / Math.Max(1, step.Length - 1) + 9;

    private static string Repeat(string step, string first, int times)
    {
        var (halves, text) = (step.Split('¤'), new StringBuilder());
        times = Math.Min(times, Steps(step));
        for (var i = times; i > 0; i--)
            text.Append(Numbered(halves[0], i));
        text.Append(first);
        for (var i = 1; i <= times; i++)
            text.Append(Numbered(halves[1], i));
        return text.ToString();

        static string Numbered(string half, int i) => half.Replace("§", i.ToString(CultureInfo.InvariantCulture)).Replace("¶", (i - 1).ToString(CultureInfo.InvariantCulture));
    }
}
