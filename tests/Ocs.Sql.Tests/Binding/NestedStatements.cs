namespace Ocs.Sql.Tests.Binding;

/// <summary>As <see cref="Statements"/>, for subqueries, set operations, grouping sets and windows.</summary>
internal static class NestedStatements
{
    public const string Supported = """
        SELECT 1, 'a', NULL
        SELECT * FROM (SELECT i4, n2, v, dn, e, 'a' AS x, icu FROM kinds) s
        SELECT a, i4, dn + 1 FROM (SELECT * FROM kinds) s (a)
        SELECT a, b, city FROM stores AS s (a, city, b)
        SELECT * FROM ((SELECT id FROM kinds)) a JOIN ((SELECT id FROM others) UNION (SELECT 2) ORDER BY 1) b USING (id)
        SELECT * FROM ((SELECT id FROM kinds) a JOIN (SELECT id, v FROM others) b USING (id))
        SELECT id, n2, count(*) FROM kinds FULL JOIN others USING (id, n2) GROUP BY id, n2 ORDER BY 1
        SELECT gift, amount, w.id FROM web_sales w ORDER BY id
        WITH a (x) AS (SELECT n2, v FROM kinds), b AS MATERIALIZED (SELECT * FROM a) SELECT * FROM a, b c ORDER BY 1, 3
        WITH kinds AS (SELECT id + 1 AS id FROM kinds) SELECT id FROM kinds
        WITH a AS (SELECT $1::int AS x, $2 AS y) SELECT * FROM a, a b WHERE a.x = $1
        SELECT n2, v, dn, c, i2, NULL, '1' FROM kinds UNION ALL SELECT n2, v, dn, c, id, 2, 2.5 FROM others
        SELECT dn, dv, icu FROM kinds UNION SELECT dn, dv, t FROM kinds ORDER BY icu, 1
        SELECT DISTINCT i4, NULL::int FROM kinds UNION ALL SELECT f4, 1 FROM kinds UNION ALL SELECT n, $1 FROM kinds
        SELECT id FROM kinds EXCEPT ALL SELECT id FROM others INTERSECT SELECT 1 ORDER BY id LIMIT 5
        SELECT * FROM (VALUES (1, 'a', NULL, 1.5::numeric(3,1)), (2.5, NULL, NULL, 2::numeric(3,1))) v
        (SELECT n2 FROM others LIMIT 1), (SELECT max(v) FROM others)::int IS NULL, (SELECT 1)::text, EXISTS (SELECT * FROM kinds), ((SELECT 'a'))
        id IN (SELECT id FROM others), v NOT IN (SELECT v FROM others), n = ANY (SELECT id FROM others), id IN ((SELECT 1), 2), id IN ((SELECT 1) UNION SELECT 2)
        (SELECT count(*) FROM others WHERE others.id = kinds.id AND n2 > i4)
        i4 = ANY ('{3,NULL}'), v <> ALL ((ARRAY['a', 'B'])::text[]), d = ANY ('{2024-02-29}'::date[]), i2 = ANY ($1::int8[])
        current_date, current_timestamp(2) > tz, localtimestamp(1) > ts, now()::date, pg_catalog.transaction_timestamp() > d
        stddev(i2), variance(n2), var_pop(f4), stddev_pop(i8), bool_and(b), every(i4 > 0), bool_or(b) FILTER (WHERE id > 1)
        SELECT b, n2, grouping(n2, b), count(*) FROM kinds GROUP BY CUBE (b, (2, i4)) ORDER BY 3, 1, 2, 4
        SELECT grouping(b) FROM kinds GROUP BY (b, i4)
        SELECT 1 FROM kinds GROUP BY ()
        SELECT DISTINCT ON (1, i4) b, id FROM kinds ORDER BY i4, b, id
        SELECT id FROM kinds ORDER BY b IS NULL FETCH FIRST ROW WITH TIES
        rank() OVER (), lag(n2) OVER (ORDER BY id), lead(v, 1, 'x') OVER (ORDER BY id), first_value(dn) OVER (ORDER BY id), ntile(2) OVER (ORDER BY id), max(e) OVER ()
        SELECT sum(sum(i4)) OVER w, bool_and(b) OVER (p ROWS 1 PRECEDING) FROM kinds GROUP BY b WINDOW p AS (ORDER BY b), w AS (p GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING)
        count(*) OVER (ORDER BY i2 DESC RANGE 3 PRECEDING), count(*) OVER (ORDER BY d RANGE BETWEEN '2 years' PRECEDING AND INTERVAL '1' DAY FOLLOWING)
        """;

    public const string Invalid = """
        SELECT *
        SELECT * FROM (SELECT 1)
        SELECT * FROM (SELECT 1) s (a, b)
        SELECT * FROM kinds, (SELECT i4) s
        SELECT a FROM (SELECT 1 a, 2 a) s
        SELECT city FROM (SELECT * FROM stores) s GROUP BY id
        SELECT * FROM (VALUES (1), (1, 2)) v
        SELECT * FROM (VALUES (1), (true)) v
        WITH a AS (SELECT 1), a AS (SELECT 1) SELECT 1
        WITH a AS (SELECT * FROM b), b AS (SELECT 1) SELECT 1
        WITH a (x, y) AS (SELECT 1) SELECT 1
        WITH a AS (SELECT 1) SELECT * FROM public.a
        WITH a AS (SELECT 1) (WITH b AS (SELECT 1) SELECT 1)
        SELECT 1 UNION SELECT 1, 2
        SELECT 1 UNION SELECT true
        SELECT NULL UNION SELECT NULL UNION SELECT 1
        SELECT DISTINCT NULL UNION SELECT 1
        SELECT 1 AS a UNION SELECT 2 ORDER BY a + 1
        SELECT 1 ORDER BY 1 UNION SELECT 2
        SELECT * FROM ((SELECT 1 LIMIT 1) LIMIT 1) s
        SELECT icu FROM kinds UNION SELECT posix FROM kinds
        (SELECT 1, 2)
        i4 IN (SELECT 1, 2)
        i4 IN (SELECT '1')
        SELECT (SELECT 1 FROM others WHERE id = i4) FROM kinds GROUP BY b
        SELECT 1 FROM kinds LIMIT (SELECT 1 WHERE b)
        current_date(1)
        now(1)
        grouping(b)
        SELECT 1 FROM kinds WHERE grouping(b) = 0 GROUP BY b
        SELECT sum(grouping(b)) FROM kinds GROUP BY b
        SELECT i4 FROM kinds GROUP BY ROLLUP (id)
        SELECT 1 FROM kinds GROUP BY ROLLUP ()
        SELECT DISTINCT ON (b) i4 FROM kinds ORDER BY i4
        SELECT 1 FROM kinds FETCH FIRST ROW WITH TIES
        rank()
        abs(i4) OVER ()
        rank() OVER w
        rank(1) OVER ()
        count() OVER ()
        lag('a') OVER ()
        count(DISTINCT b) OVER ()
        rank() FILTER (WHERE b) OVER ()
        sum(rank() OVER ())
        sum(rank() OVER ()) OVER ()
        rank() OVER (ORDER BY rank() OVER ())
        count(*), rank() OVER (ORDER BY b)
        count(*) OVER (ROWS i4 PRECEDING)
        count(*) OVER (ROWS 1 FOLLOWING)
        count(*) OVER (GROUPS 1 PRECEDING)
        count(*) OVER (RANGE 1 PRECEDING)
        count(*) OVER (ORDER BY t RANGE 1 PRECEDING)
        count(*) OVER (ORDER BY i4 RANGE 1.5 PRECEDING)
        SELECT 1 FROM kinds WHERE rank() OVER () = 1
        SELECT 1 FROM kinds HAVING rank() OVER () = 1
        SELECT rank() OVER () FROM kinds GROUP BY 1
        SELECT 1 FROM kinds WINDOW w AS (), w AS ()
        SELECT count(*) FROM kinds WINDOW w AS (ORDER BY b)
        SELECT rank() OVER (w ORDER BY b) FROM kinds WINDOW w AS (ORDER BY b)
        SELECT rank() OVER (w) FROM kinds WINDOW w AS (ROWS 1 PRECEDING)
        """;
}
