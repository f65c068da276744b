namespace Ocs.Sql.Tests.Binding;

/// <summary>Statements on <see cref="Shop"/>, one a line. A line that does not start with SELECT or WITH is a select list on the table kinds.</summary>
internal static class Statements
{
    public static TheoryData<string> Lines(string text) =>
        [.. text.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(Complete)];

    public static string Complete(string line) =>
        (line.StartsWith("SELECT", StringComparison.OrdinalIgnoreCase) || line.StartsWith("WITH ", StringComparison.Ordinal) ? line : $"SELECT {line} FROM kinds").Replace('¶', '\n');

    public const string Supported = """
        1, -1, 2147483648, -2147483648, -(-2147483648), 9223372036854775808, 1.50, .5, 1., 1e3, -1.5E-2, 007, true, NULL, 'x'
        'it''s', E'a\'b\n\x41\101\u00e9\U0001F600\q', $$a'b$$, $x$ $$ $x$, 'a' -- c¶ 'b', E'a'¶'\t'
        /* a /* b */ c */ i4--x¶, i4<-1, i4*-i2, i4+/**/1, i4!=2, @ i2, |/ 4, ~ i4, i4 # 1, i4 << 2 + 1, 2 ^ 3 ^ 2, -2 ^ 2, - i2 ^ 2, -1::int8
        I4, "Mixed Case", "ÉTÉ", time, kinds.time, i4 AS select, i4 name, i4 "a""b", i4 value, i4 a$1, i4 Éa
        b = NOT b, NOT b IS NULL, b IS NULL = b, i4 = 3 IS TRUE, b IS NULL IS NULL, i4 IN (1, 3) IN (true), b AND NOT b OR b, i4 ISNULL, i4 NOTNULL
        b IS NOT TRUE, b IS FALSE, b IS NOT FALSE, b IS UNKNOWN, b IS NOT UNKNOWN, 'a' IS NULL, NULL IS NULL
        i4 BETWEEN 1 + 1 AND 5 AND b, i4 NOT BETWEEN i2 AND n, d BETWEEN '2024-01-01' AND ts, i4 BETWEEN 1 AND 5 = b
        i4 IN (3), i4 IN (1, 2.5), i4 IN (i2, 3, 4), i2 NOT IN (1, NULL), v IN ('B', 'x'), c IN ('a ', t), e IN ('value', 'premium'), d IN ('2024-02-29', ts)
        i4 IN (16777216::float4, 1::float4), d IN (timestamp '2024-02-29', timestamp '2024-02-29 01:00'), t IN ('a'::char(3), 'B'), dv IN ('a', 'b')
        i8 = ANY (ARRAY[1, 2]), i2 = SOME (ARRAY[i4, 2::int8]), c = ANY (ARRAY['a ', 'B']), f4 <> ALL (ARRAY[1.1, 2])
        t LIKE 'a%', c NOT LIKE 'a', v ILIKE 'b', icu NOT ILIKE 'É', t LIKE 'a!%' ESCAPE '!', t SIMILAR TO '(a|B)%', t NOT SIMILAR TO 'a' ESCAPE '#', t ~* 'b', t ^@ 'a'
        i4 IS DISTINCT FROM n, c IS NOT DISTINCT FROM 'a', i4 IS DISTINCT FROM NULL, NULL IS NOT DISTINCT FROM e
        CASE WHEN b THEN n2 END, CASE WHEN b THEN n2 ELSE n2 END, CASE i4 WHEN 3 THEN 'x' WHEN 1.5 THEN v END, CASE WHEN b THEN c ELSE t END, CASE 'a' WHEN c THEN 1 ELSE i8 END
        coalesce(v, v), coalesce(v, c), coalesce(c, v), coalesce(NULL, NULL), coalesce(i2, f4, n), greatest(icu, 'Z'), least(d, tz), greatest(e, 'standard')
        nullif(n2, 0), nullif(i4, 1.5), nullif(v, 'B'), nullif(c, 'a'), nullif(i2, i8), nullif('a', 'b')
        dn, dv, de, dn + 1, dn::numeric, coalesce(dn, dn), coalesce(dn, n2), nullif(dn, 1), dv || 'x', de::text, de::tier, dv = 'a'
        i4::int, n2::numeric, n2::numeric(8,2), n2::decimal(5), v::varchar, v::text, t::varchar(1), t::char, c::text, c::bpchar, ts::timestamp(0), tz::date
        CAST(i4 AS double precision), i4::float(24), i4::float, i4::real, b::int, b::text, f8::text, e::text, 'value'::tier, 'value'::text::public.tier, u::text
        tz::timestamp without time zone, ts::timestamp(2) with time zone, tz::time(1), i4::character varying(3), i4::pg_catalog.int8, i4::"numeric"(9,1)
        date '2024-01-01', timestamp with time zone '2024-01-01 10:00+02', timestamptz '2024-01-01', time '10:00', char 'abc', char(2) 'abc', numeric(4,1) '1.25'
        interval '1 day', interval '3' day, interval '-2' month, interval '1.5' hour, interval '1 day 02:03' hour, interval '5' second, double precision '1', tier 'value'
        date(tz), date('2024-01-01'), date(d), text(i4), text(t), text(c), int4(n), float8(i4), "numeric"(i4), timestamptz(d), bpchar(c), int8('1')
        (extract(year FROM d)::text || '-01-01')::date, to_char(d, 'YYYY-MM-01')::date, (i4 || ' day')::interval
        t || i4, b || t, 'a' || 'b', c || v, 'x' || e, d || 'x', concat(b, c, 'x', NULL, n2), concat_ws('-', d, f8)
        extract(YEAR FROM d), extract('dow' FROM tz), extract(epoch FROM iv), date_part('Month', d), date_trunc('MONTH', d), date_trunc('day', tz, 'Asia/Tokyo')
        tz AT TIME ZONE 'Asia/Tokyo', ts AT TIME ZONE 'UTC' AT TIME ZONE 'EST', d AT TIME ZONE 'UTC' + iv, d + 1, d - d, d + iv, ts - ts, 2 * iv, d + tm, age(ts, d)
        substring(t FROM 1 FOR 1), substring(t FOR 1 FROM 2), substring(t FOR 1.4), substring(t FROM 'a'), substring(v, 1, 1), position('a' IN t || c)
        trim(t), trim(BOTH 'a' FROM t), trim(LEADING FROM t), trim(TRAILING t, ' '), trim(FROM t), left(t, 1), right(t, 1), lpad(i4::text, 3, '0')
        round(i4), round(n, 1), trunc(f4), power(i2, 2), mod(i2, 2), sqrt(n), abs('1'), width_bucket(f8, 0, 10, 5), md5(t), length(c), pg_catalog.upper(icu)
        to_date('2024', 'YYYY'), to_timestamp(i4), to_timestamp('2024', 'YYYY'), to_char(n, '9.9'), make_date(2024, i2 + 3, 1), make_interval(1), regexp_replace(t, 'a', 'b')
        icu < 'Z', icu COLLATE "C" < 'Z', posix < 'b' COLLATE "en-x-icu", v COLLATE "C", 'a' COLLATE "POSIX", (icu || posix COLLATE "C") < icu, t < icu, upper(icu COLLATE "C")
        count(*), count(1), count('a'), count(NULL), count(DISTINCT e), count(ALL u), sum(i2), sum(i8), sum(f4), avg(f4), avg(i4), sum(dn), sum(DISTINCT n2)
        min(v), max(c), min(e), max(icu), min(n2), max(iv), min(tm), max(ts), min('a'), max(icu COLLATE "C"), pg_catalog.count(*)
        count(*) FILTER (WHERE b), sum(n2) FILTER (WHERE i4 > 3), max(icu) FILTER (WHERE NULL), count(DISTINCT t) FILTER (WHERE NOT b), count(*) IN (1, 3)
        SELECT ALL * FROM stores ORDER BY id;;
        SELECT s.*, public.products.*, products.id FROM stores s, public.products ORDER BY s.id, products.id LIMIT 3
        SELECT * FROM sales JOIN product_tags USING (product_id) ORDER BY id, tag
        SELECT id, n2, v, c, dn FROM kinds JOIN others USING (id, n2, v, c, dn)
        SELECT id, n2, v, c, dn FROM kinds LEFT JOIN others USING (id, n2, v, c, dn) ORDER BY 1
        SELECT id, n2, v, c, dn FROM kinds RIGHT OUTER JOIN others USING (id, n2, v, c, dn) ORDER BY 1
        SELECT id, count(*) FROM kinds LEFT JOIN others USING (id) GROUP BY id ORDER BY id
        SELECT j.city, count(*) FROM (stores INNER JOIN countries ON code = country) AS j GROUP BY 1 ORDER BY 1
        SELECT count(*) FROM ((sales s LEFT JOIN (stores st JOIN countries ON code = country) ON st.id = store_id)) CROSS JOIN ONLY targets
        SELECT count(public.sales.id), count(staging.sales.id) FROM public.sales, staging.sales
        SELECT gift IS TRUE AS gift, count(*) AS amount FROM sales GROUP BY gift ORDER BY amount, sales.gift
        SELECT date_trunc('month', sold_on) AS m, sum(amount) FROM sales GROUP BY m HAVING count(*) > 1 ORDER BY max(id) DESC NULLS LAST LIMIT 5 OFFSET 1
        SELECT CAST(s.quantity AS bigint) + 1, count(*) FROM sales s GROUP BY (quantity::int8) ORDER BY (1) NULLS FIRST
        SELECT name, "Category" || name FROM products GROUP BY id HAVING list_price > 50 ORDER BY id, tier FETCH FIRST 3 ROWS ONLY
        SELECT channel FROM sales GROUP BY sold_on, id ORDER BY id OFFSET 2 ROWS FETCH NEXT ROW ONLY
        SELECT DISTINCT upper(city), country FROM stores ORDER BY upper(stores.city), stores.country DESC LIMIT ALL
        SELECT id AS x, stores.id AS x FROM stores ORDER BY x OFFSET 1 + 1 LIMIT 2.5
        SELECT 'k', 1 AS one, count(*) FROM sales GROUP BY 1, one LIMIT NULL
        SELECT 1 FROM sales HAVING true
        SELECT 1 FROM sales ORDER BY count(*) LIMIT '1'
        SELECT gift, sum(amount) FROM sales WHERE sold_on >= $1 AND sold_on < $2 AND channel = $3 GROUP BY gift LIMIT $4 OFFSET $5
        SELECT $1, $2 || t, $3::int + $3, coalesce($4, n2), v = $5, e = $6, date_trunc($7, d), $8 BETWEEN i2 AND f8, text($9), dn = $10 FROM kinds WHERE $11
        SELECT i4 + $1 FROM kinds WHERE v IN ($2, $3) AND i2 IN ($4, 1.5) AND c IN ($5) AND $1 IS NULL GROUP BY i4 + $1 OFFSET $6 ROWS FETCH FIRST $7 ROWS ONLY
        SELECT $1 FROM kinds GROUP BY 1, c = $1
        """;

    public const string Invalid = """
        SELECT i4, FROM kinds
        SELECT count(*) FROM kinds,
        SELECT i4 FROM kinds WHERE
        SELECT i4 FROM kinds ORDER BY i4,
        SELECT i4 FROM kinds LIMIT 1, 2
        SELECT i4 FROM kinds LIMIT 1 LIMIT 2
        SELECT i4 FROM kinds OFFSET 1 + 1 ROWS
        SELECT i4 FROM kinds user
        SELECT i4 FROM kinds AS left
        SELECT i4 FROM kinds AS
        SELECT i4 FROM (kinds)
        SELECT 1 FROM ((kinds CROSS JOIN stores) j)
        SELECT 1 FROM kinds JOIN stores
        SELECT 1 FROM kinds INNER OUTER JOIN stores ON true
        SELECT 1 FROM kinds CROSS JOIN stores ON true
        SELECT 1 FROM kinds; SELECT 2 FROM kinds
        SELECT 1 FROM kinds /* open
        i4 year
        i4 order
        i4 filter
        1x
        1..2
        $1a
        $0
        'a' 'b'
        'a' /**/¶'b'
        E'\0'
        E'\xff'
        E'\u12'
        ""
        'open
        i4 < 1 < true
        b = b <> b
        t LIKE 'a' LIKE 'b'
        i4 BETWEEN 1 AND 2 IN (true)
        b IS DISTINCT FROM b IS NULL
        t BETWEEN 'a' COLLATE "C" AND 'b'
        i4 IN ()
        i4 IN (1,)
        i4 %-1
        i4 == 1
        abs(i4,)
        numeric(i4)
        nullif(1, 2, 3)
        coalesce()
        trim('a', 'b' FROM t)
        trim()
        extract(zone FROM d)
        CASE END
        i4::varchar(0)
        i4::int4(3)
        i4::numeric(1001)
        i4::float(54)
        i4::nothing
        i4::"integer"
        d::int
        b::numeric
        nothing
        other.i4
        "I4"
        ÉTÉx
        nothing(1)
        lower(i4)
        round(f8, 1)
        date_trunc('day', 'x')
        t + 1
        '1' + '2'
        d + '1'
        e = t
        de = 'value'
        min(de)
        max(b)
        max(u)
        sum(t)
        sum('1')
        sum(*)
        count()
        count(i4, i2)
        abs(DISTINCT i4)
        abs(i4) FILTER (WHERE b)
        sum(count(*))
        count(*) FILTER (WHERE count(*) > 0)
        count(*) FILTER (WHERE i4)
        i4, count(*)
        coalesce(i4, t)
        CASE WHEN i4 THEN 1 END
        i4 = ANY (ARRAY['1'])
        i4 IN (t, 1)
        NOT i4
        i4 IS UNKNOWN
        i4 COLLATE "C"
        t COLLATE "nothing"
        t COLLATE "C" < v COLLATE "POSIX"
        t COLLATE "C" IN ('a' COLLATE "POSIX", 'b')
        $2
        $1 IS NULL
        $1 IS NULL OR i4 = $1
        count($1)
        concat($1)
        $1 IN (i4, t)
        SELECT $1 FROM kinds WHERE i4 = $1
        SELECT icu || posix FROM kinds ORDER BY 1
        SELECT 1 FROM nothing
        SELECT 1 FROM nowhere.public.kinds
        SELECT nowhere.public.kinds.i4 FROM kinds
        SELECT kinds.i4 FROM kinds k
        SELECT public.k.i4 FROM kinds k
        SELECT staging.sales.id FROM sales
        SELECT sales.id FROM public.sales, staging.sales
        SELECT id FROM kinds, stores
        SELECT 1 FROM kinds, kinds
        SELECT 1 FROM kinds, public.kinds
        SELECT 1 FROM kinds a JOIN stores a ON true
        SELECT 1 FROM kinds k, stores s JOIN sales ON k.id = s.id
        SELECT 1 FROM stores s JOIN sales ON k.id = s.id JOIN kinds k ON true
        SELECT stores.id FROM (stores CROSS JOIN countries) j
        SELECT j.id FROM (stores CROSS JOIN kinds) j
        SELECT 1 FROM kinds JOIN stores USING (city)
        SELECT 1 FROM kinds JOIN stores USING (id, id)
        SELECT 1 FROM kinds CROSS JOIN products JOIN stores USING (id)
        SELECT 1 FROM kinds JOIN stores ON count(*) > 0
        SELECT 1 FROM kinds WHERE count(*) > 0
        SELECT 1 FROM kinds WHERE i4
        SELECT i4 AS x FROM kinds WHERE x > 0
        SELECT i4 AS x FROM kinds GROUP BY 1 HAVING x > 0
        SELECT i4 AS x FROM kinds ORDER BY x + 1
        SELECT i4 AS x, i2 AS x FROM kinds ORDER BY x
        SELECT i4 AS i2 FROM kinds GROUP BY i2
        SELECT i4 AS xmin FROM kinds GROUP BY xmin
        SELECT count(*) FROM kinds GROUP BY 1
        SELECT i4 FROM kinds GROUP BY 2
        SELECT i4 FROM kinds GROUP BY 0
        SELECT i4 FROM kinds GROUP BY i4, 2 ORDER BY i2
        SELECT i4 FROM kinds ORDER BY -1
        SELECT i4 FROM kinds ORDER BY 1.0
        SELECT i4 FROM kinds ORDER BY 'a'
        SELECT i4 FROM kinds ORDER BY NULL
        SELECT i4 FROM kinds GROUP BY true
        SELECT i4 FROM kinds GROUP BY i4 HAVING i2 > 0
        SELECT i4 FROM kinds GROUP BY i4 ORDER BY i2
        SELECT i4 FROM kinds ORDER BY count(*)
        SELECT * FROM stores GROUP BY city
        SELECT channel FROM sales GROUP BY id
        SELECT b.city FROM stores a, stores b GROUP BY a.id
        SELECT DISTINCT i4 FROM kinds ORDER BY i2
        SELECT i4 FROM kinds LIMIT i4
        SELECT i4 FROM kinds LIMIT count(*)
        SELECT i4 FROM kinds LIMIT true
        SELECT i4 FROM kinds LIMIT '1'::text
        SELECT i4 BETWEEN 1 AND 2 AND b FROM kinds GROUP BY i4 >= 1 AND i4 <= 2 AND b
        SELECT (b AND i4 > 0) AND i2 > 0 FROM kinds GROUP BY b AND i4 > 0, i2
        SELECT CASE i4 WHEN 1 THEN 2 END FROM kinds GROUP BY CASE WHEN i4 = 1 THEN 2 END
        SELECT i4 NOT IN (1, 2) FROM kinds GROUP BY i4 IN (1, 2)
        SELECT n2 FROM kinds GROUP BY n2::numeric
        SELECT t || i4 FROM kinds GROUP BY t, i4::text
        SELECT lower(v COLLATE "C") FROM kinds GROUP BY v COLLATE "C"
        SELECT date(tz) + 1 FROM kinds GROUP BY date_trunc('day', tz)
        SELECT date_trunc('DAY', d) FROM kinds GROUP BY date_trunc('day', d)
        SELECT d + interval '1' day FROM kinds GROUP BY d + interval '1 day'
        SELECT DISTINCT count(*) FILTER (WHERE b) FROM kinds ORDER BY count(CASE WHEN b THEN 1 END)
        """;
}
