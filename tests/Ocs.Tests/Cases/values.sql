-- Values at the edges of their types, and tables at the edges of what a table is.
-- facts: edges

-- load
CREATE TABLE edges (g int, h text, small smallint, real4 real, real8 float8, special numeric, huge numeric, tiny numeric, fixed numeric(30,10), nothing int,
                    day date, at timestamptz, clock time, span interval, flag boolean);
INSERT INTO edges VALUES
  (1, 'a', 32767, 1.5, '-0', 1.5, 1e40, 1e-50, 12345678901234567890.0123456789, NULL, 'infinity', '-infinity', '24:00', '1 day', true),
  (1, 'b', 32767, 2.25, '-0', 'NaN', 1, 2.50, -0.0000000001, NULL, '2024-02-29', '2024-02-29 12:00+00', '00:00', '1 mon 3 hours', false),
  (2, 'a', -32768, 'NaN', 'Infinity', 'Infinity', -1e40, 3, 1, NULL, '-infinity', 'infinity', '12:30:00.5', '-7 days', NULL),
  (2, 'b', 1, 1, '-Infinity', 2, 0.5, 4, 2, NULL, '0044-03-15 BC', '2024-03-01 00:00+00', NULL, NULL, true),
  (3, 'a', NULL, NULL, 'NaN', 7.10, NULL, NULL, NULL, NULL, NULL, NULL, '01:00', '5 min', true),
  (NULL, NULL, 5, 0.1, 2.5, 3, 7, 1.000, 3, NULL, '2024-02-01', '2024-02-01 00:00+00', '02:00', '1 sec', false);
CREATE TABLE hollow (g int, x numeric, f float8);
CREATE TABLE parent (g int PRIMARY KEY, x int);
CREATE TABLE child (extra text) INHERITS (parent);
INSERT INTO parent VALUES (1, 10), (2, 20);
INSERT INTO child VALUES (1, 5, 'again');

-- warm
SELECT g, h, count(*), sum(small), min(small), sum(real4), min(real4), max(real4), sum(real8), min(real8), max(real8), sum(fixed), min(fixed), sum(nothing), max(nothing),
       min(day), max(day), min(at), max(at), max(clock), min(span)
FROM edges GROUP BY 1, 2;
-- cached: floats keep NaN, infinities and the sign of zero
SELECT g, sum(real4), avg(real4), min(real4), max(real4), sum(real8), avg(real8), min(real8), max(real8) FROM edges GROUP BY 1 ORDER BY 6, 1;
-- cached: narrow integers, wide numerics and a column of NULLs
SELECT g, sum(small), avg(small), min(small), sum(fixed), avg(fixed), min(fixed), sum(nothing), avg(nothing), count(nothing), max(nothing) FROM edges GROUP BY 1;
-- cached: infinite moments
SELECT h, min(day), max(day), min(at), max(at), max(clock), min(span) FROM edges GROUP BY 1;

-- warm
SELECT g, h, sum(special), min(special), max(special), sum(huge), max(huge), sum(tiny), min(tiny), sum(small) FROM edges GROUP BY 1, 2;
-- cached: numerics that are not numbers
SELECT g, sum(special), avg(special), min(special), max(special), count(special), sum(small) FROM edges GROUP BY 1;
-- cached: numerics past 128 bits
SELECT h, sum(huge), avg(huge), max(huge), sum(tiny), avg(tiny), min(tiny) FROM edges GROUP BY 1;

-- warm
SELECT g, h, sum(span), avg(span) FROM edges GROUP BY 1, 2;
-- cached: intervals add up
SELECT h, sum(span), avg(span), count(span) FROM edges GROUP BY 1;

-- warm
SELECT real8, special, flag, span, date_trunc('month', day), date_trunc('day', at), count(*) FROM edges GROUP BY 1, 2, 3, 4, 5, 6;
-- cached: special values as groups
SELECT real8, special, span, count(*) FROM edges WHERE real8 >= 0 GROUP BY 1, 2, 3 ORDER BY 1 DESC, 2;
-- cached: distinct special values
SELECT flag, count(DISTINCT real8), count(DISTINCT special), sum(flag::int), sum(real8) FROM edges GROUP BY 1;
-- cached: infinite and ancient moments roll up
SELECT extract(year FROM day), date_trunc('year', at), count(*) FROM edges WHERE day < '2024-03-01' OR at >= '2024-03-01' GROUP BY 1, 2;

-- facts: hollow
-- warm
SELECT g, count(*), sum(x), min(x), sum(f) FROM hollow GROUP BY 1;
-- cached: an empty table
SELECT count(*), sum(x), avg(x), min(x), sum(f), count(DISTINCT g), max(g) FROM hollow;
-- cached: an empty table has no groups
SELECT g + 1, count(*), count(DISTINCT g) FROM hollow WHERE g > 0 GROUP BY 1 ORDER BY 1;
-- warm
SELECT count(*), sum(x) FROM hollow;
-- cached: an empty view with no attributes
SELECT avg(x), count(1) FROM hollow;
-- cached: a constant group of no rows
SELECT 'x', count(*) FROM hollow GROUP BY 1;

-- facts: parent
-- warm
SELECT g, sum(x), count(*) FROM parent GROUP BY 1;
-- cached: a parent has its children's rows
SELECT avg(x) FROM parent;
-- same: ONLY has not
SELECT avg(x) FROM ONLY parent;
-- same: a child repeats the parent's primary key
SELECT count(*) FROM edges JOIN parent USING (g);
