using Ocs.Sql.Catalog;

namespace Ocs.Sql.Tests.Binding;

/// <summary>
/// Makes statements on the table kinds from templates. A hole such as &lt;n&gt; takes an expression of that family, and now and then of
/// another. Holes get no parentheses of their own, so precedence is tested too.
/// </summary>
internal sealed class RandomSql(int seed)
{
    private const string Families = "nstb";

    private static readonly string[] Functions = [.. Definitions.FunctionNames.Order(StringComparer.Ordinal)];
    private static readonly string[] Operators = [.. AllowList.Operators.Order(StringComparer.Ordinal)];

    private static readonly Dictionary<char, string[]> Leaves = new()
    {
        ['n'] = Split("i2; i4; i8; f4; f8; n; n2; dn; 1; 2; -3; 1.5; 3000000000; '2'; NULL; $1"),
        ['s'] = Split("t; v; c; icu; posix; dv; 'a'; 'B '; '1'; e; de; u; 'value'; NULL; $1; $2"),
        ['t'] = Split("d; ts; tz; d; ts; tz; tm; iv; date '2024-02-29'; '2024-03-01'; interval '1' day; NULL; $1"),
        ['b'] = Split("b; b; true; false; 't'; NULL; $1"),
    };

    private static readonly Dictionary<char, string[]> Templates = new()
    {
        ['n'] = Split("""
            <n> + <n>; <n> - <n>; <n> * <n>; <n> / <n>; <n> % <n>; <n> ^ 2; - <n>; @ <n>; <n> & <n>; abs(<n>); round(<n>); round(<n>, <n>);
            mod(<n>, <n>);
            floor(<n>); length(<s>); position(<s> IN <s>); extract(day FROM <t>); date_part('hour', <t>); <n>::int; <n>::numeric; <n>::numeric(8,2);
            CAST(<n> AS real); float8(<n>); int8(<n>); <b>::int; <t> - <t>; width_bucket(<n>, <n>, 9, 3)
            """),
        ['s'] = Split("""
            <s> || <s>; <s> || <n>; <t> || <s>; upper(<s>); <s> COLLATE "C"; <s> COLLATE "en-x-icu"; <s>::text; <s>::varchar(12); <s>::char(4);
            CAST(<n> AS varchar); text(<s>); bpchar(<s>); concat(<s>, <n>); substring(<s> FROM <n>); trim(<s>); to_char(<t>, 'MM'); to_char(<n>, '99')
            """),
        ['t'] = Split("""
            <t> + <t>; <t> + <n>; <t> - iv; <t> * <n>; date_trunc('month', <t>); <t>::date; date(<t>); <t>::timestamp(3); CAST(<t> AS timestamptz);
            <t> AT TIME ZONE 'Asia/Tokyo'; age(<t>, <t>); timestamptz(<t>); to_timestamp(<n>)
            """),
        ['b'] = Split("""
            <x> = <x>; <x> < <x>; <x> <> <x>; <b> AND <b>; <b> OR <b>; NOT <b>; <x> IS NULL; <b> IS NOT TRUE; <x> IN (<x>, <x>);
            <x> NOT IN (<x>, <x>, <x>);
            <x> = ANY (ARRAY[<x>, <x>]); <x> BETWEEN <x> AND <x>; <x> NOT BETWEEN <x> AND <x>; <s> LIKE <s>; <s> NOT ILIKE <s>; <x> IS DISTINCT FROM <x>
            """),
    };

    private static readonly string[] ForAnyFamily = Split("""
        (<=>); (<=>); coalesce(<=>, <=>); greatest(<=>, <=>, <=>); nullif(<=>, <=>); CASE WHEN <b> THEN <=> END; CASE <x> WHEN <x> THEN <=> ELSE <=> END
        """);

    // <1> and <2> repeat two expressions, so that the clauses have something to match.
    private static readonly string[] Queries = Split("""
        SELECT <1> FROM kinds ORDER BY id; SELECT <1>, <2> FROM kinds ORDER BY id; SELECT id FROM kinds WHERE <b> ORDER BY <1> DESC, id;
        SELECT min(<1>), count(DISTINCT <2>) FROM kinds; SELECT sum(<n>) FILTER (WHERE <b>), avg(<n>) FROM kinds;
        SELECT <1>, count(*) FROM kinds GROUP BY <1> ORDER BY min(id); SELECT <1> IS NULL, <2> FROM kinds GROUP BY <1>, 2 ORDER BY min(id);
        SELECT <1> + <2> FROM kinds GROUP BY <1>, <2> ORDER BY min(id); SELECT <1> AND <2> FROM kinds GROUP BY <2>, <1> ORDER BY min(id);
        SELECT DISTINCT <1>, id FROM kinds ORDER BY <1>, id
        """);

    private readonly Random _random = new(seed);

    public string Next()
    {
        var family = Pick(Families);
        var query = Pick(Queries).Replace("<1>", Expression(family, _random.Next(1, 4))).Replace("<2>", Expression(family, _random.Next(2)));
        return Fill(query, family, 2);
    }

    /// <summary>Any allow-listed function or operator, on arguments of any types.</summary>
    public string Call()
    {
        string Argument() => Pick(Leaves[Pick(Families)]);
        var call = _random.Next(3) == 0
            ? $"{Argument()} {Pick(Operators)} {Argument()}"
            : $"\"{Pick(Functions)}\"({string.Join(", ", Enumerable.Range(0, _random.Next(1, 4)).Select(_ => Argument()))})";
        return $"SELECT {call} FROM kinds";
    }

    /// <summary>Drops, repeats or swaps a word, which mostly breaks the syntax.</summary>
    public string Mangle(string sql)
    {
        var words = sql.Replace("(", " ( ").Replace(")", " ) ").Replace(",", " , ").Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var at = _random.Next(words.Length);
        words[at] = _random.Next(3) switch { 0 => "", 1 => $"{words[at]} {Pick(words)}", _ => Pick(words) };
        return string.Join(' ', words);
    }

    private string Expression(char family, int depth)
    {
        if (_random.Next(25) == 0)
            family = Pick(Families);
        return depth == 0 ? Pick(Leaves[family]) : Fill(Pick(_random.Next(4) == 0 ? ForAnyFamily : Templates[family]), family, depth);
    }

    private string Fill(string template, char family, int depth)
    {
        var shared = Pick(Families);
        for (var at = template.Length - 3; at >= 0; at--)
        {
            if (template.AsSpan(at) is ['<', var hole and ('n' or 's' or 't' or 'b' or 'x' or '='), '>', ..])
                template = template[..at] + Expression(hole switch { 'x' => shared, '=' => family, _ => hole }, _random.Next(depth))
                    + template[(at + 3)..];
        }
        return template;
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private char Pick(string choices) => choices[_random.Next(choices.Length)];

    private static string[] Split(string list) => list.Split(';', StringSplitOptions.TrimEntries);
}
