-- Star queries under and over derived tables, CTEs, views, subqueries and set operations.
-- facts: sales

-- load
ALTER TABLE sales ADD COLUMN notes jsonb;
CREATE VIEW located AS
  SELECT s.*, st.city, c.continent, date_trunc('month', s.sold_on)::date AS month, 'fixed'::text AS kind
  FROM sales s LEFT JOIN stores st ON st.id = s.store_id LEFT JOIN countries c ON c.code = st.country
  WHERE st.city IN ('Paris', 'London', 'Zion') OR st.city IS NULL;
CREATE VIEW monthly (month, place, total) AS SELECT month, continent, sum(amount) FROM located GROUP BY 1, 2;
CREATE VIEW store_names AS SELECT st.id, st.city, c.name AS country, 'known' AS mark FROM stores st JOIN countries c ON c.code = st.country;
CREATE VIEW recent AS SELECT * FROM sales WHERE sold_on > current_date - 900 AND sold_on < now() + interval '1 day';
CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM sales WHERE gift;
-- warm
SELECT sold_on, store_id, channel, gift, count(*), sum(amount), min(amount), max(amount), sum(quantity), max(quantity) FROM sales GROUP BY 1, 2, 3, 4;
-- same: a node reads the views over a table when it first meets the table, unless that is locked
SELECT count(*) FROM sales;

-- Below the aggregate.
-- cached: three levels of projection, with a column that OCS cannot hold and one that would fail
SELECT c.k, sum(c.a) FROM (SELECT b.ch AS k, b.amount AS a FROM (SELECT *, channel AS ch, 1 / (quantity - quantity) AS bad FROM sales WHERE gift) b WHERE b.sold_on > '2024-02-01') c GROUP BY 1;
-- cached: column aliases and a constant key
SELECT x, y, count(*) FROM (SELECT channel, 'all', store_id FROM sales) AS t (x, y) WHERE store_id < 9 GROUP BY x, y;
-- cached: a constant on the optional side is NULL where nothing matches
SELECT d.mark, d.area, sum(amount) FROM sales LEFT JOIN (SELECT id, 1 AS mark, coalesce(floor_area, 0) AS area FROM stores WHERE country <> 'US') d ON d.id = store_id GROUP BY 1, 2;
-- cached: the optional side holds an inner join
SELECT n.country, n.mark, count(*), avg(amount) FROM sales s LEFT JOIN store_names n ON n.id = s.store_id GROUP BY 1, 2;
-- cached: a CTE of settings
WITH bounds AS (SELECT date '2024-03-01' AS since, 3 AS days) SELECT channel, sum(amount) FROM sales, bounds WHERE sold_on BETWEEN since AND since + days GROUP BY 1;
-- cached: a CTE that two stars use
WITH base AS (SELECT channel, amount, gift, sold_on - 7 AS week_before FROM sales WHERE store_id < 20)
SELECT a.channel, a.total, b.total FROM (SELECT channel, sum(amount) AS total FROM base GROUP BY 1) a
LEFT JOIN (SELECT channel, sum(amount) AS total FROM base WHERE gift GROUP BY 1) b USING (channel);
-- same: the warehouse computes all of a materialized CTE
WITH base AS MATERIALIZED (SELECT channel, 1 / (store_id - 3) AS bad FROM sales) SELECT channel, count(*) FROM base GROUP BY 1;
-- same: a bad literal in a CTE that nothing uses
WITH idle AS (SELECT 'x'::int) SELECT count(*) FROM sales;
-- cached: an inner CTE hides an outer one, and a schema reaches past both
WITH sales AS (SELECT 1 AS amount) SELECT * FROM (WITH sales AS (SELECT * FROM public.sales WHERE gift) SELECT sum(amount) FROM sales) s, sales;
-- cached: UNION ALL of fact rows
SELECT side, channel, count(*), sum(v), avg(v), max(v), count(DISTINCT store_id)
FROM (SELECT 'gift' AS side, channel, store_id, amount AS v FROM sales WHERE gift UNION ALL SELECT 'other', channel, store_id, quantity FROM sales WHERE NOT gift) u
WHERE store_id > 4 GROUP BY 1, 2;

-- cached: a measure that a tool has cast to a float
SELECT channel, coalesce(sum(v), 0), avg(v), count(v) FROM (SELECT channel, CAST(amount AS double precision) AS v FROM sales) s GROUP BY 1;

-- Views.
-- cached: a view that no statement has named yet
SELECT kind, continent, month, sum(amount) FROM located WHERE month >= '2025-01-01' GROUP BY 1, 2, 3;
-- cached: a view of a view, which aggregates where the statement does not
SELECT * FROM monthly WHERE place = 'Europe' AND total > 1000 ORDER BY month DESC LIMIT 5;
-- cached: a view that reads the clock
SELECT channel, count(*) FROM recent GROUP BY 1;
-- same: a security barrier
SELECT channel, count(*) FROM guarded GROUP BY 1;

-- Above the aggregate.
-- cached: the inner order is kept
SELECT store_id, total * 2 FROM (SELECT store_id, sum(amount) AS total, sum(weight) AS unused FROM sales GROUP BY 1 ORDER BY 2 DESC) t WHERE total > 0 LIMIT 4;
-- cached: aggregates of aggregates
SELECT channel, avg(total), min(total), count(DISTINCT n), stddev(total), bool_or(n > 900) FROM (SELECT channel, store_id, sum(amount) AS total, count(*) AS n FROM sales GROUP BY 1, 2) t GROUP BY 1;
-- cached: a filter that leaves a grand total its row
SELECT * FROM (SELECT 'x' AS k, count(*) FROM sales) t WHERE k = 'y';
-- cached: a top N by a dimension's column, matching NULLs too
SELECT st.city, s.channel, sum(s.amount) FROM sales s JOIN stores st ON st.id = s.store_id
JOIN (SELECT city, count(*) AS n FROM sales JOIN stores ON stores.id = store_id GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 7) t ON st.city = t.city OR (st.city IS NULL AND t.city IS NULL) GROUP BY 1, 2;
-- cached: the rest as "other"
SELECT CASE WHEN t.store_id IS NULL THEN 'other' ELSE t.store_id::text END, sum(amount), sum(CASE WHEN t.total > 0 THEN amount ELSE 0 END), count(t.total), min(amount)
FROM sales s LEFT JOIN (SELECT store_id, sum(amount) AS total FROM sales GROUP BY 1 ORDER BY 2 DESC LIMIT 3) t ON s.store_id = t.store_id GROUP BY 1;
-- cached: a measure times a joined rate
SELECT r.label, sum(amount * r.rate), avg(amount * r.rate), count(*) FROM sales JOIN (VALUES ('web', 1.25, 'a'), ('shop', 0.5, 'a'), ('web', 2, 'b'), ('phone', NULL, 'c')) r (channel, rate, label)
ON r.channel = sales.channel::text GROUP BY 1;
-- cached: bands by a range
SELECT b.name, sum(amount) FROM sales JOIN (VALUES ('low', 0, 10), ('wide', 5, 99)) AS b (name, lo, hi) ON store_id BETWEEN lo AND hi GROUP BY 1;
-- cached: a join that repeats fact rows
SELECT t.year, count(*), sum(s.amount), sum(t.amount) FROM sales s JOIN stores st ON st.id = s.store_id JOIN targets t ON t.country = st.country GROUP BY 1;
-- cached: every store, sold from or not
SELECT st.id, count(*), count(s.amount), sum(s.amount), max(coalesce(s.channel, 'none')) FROM stores st LEFT JOIN sales s ON s.store_id = st.id AND s.sold_on = '2024-05-05' GROUP BY 1;
-- cached: names for the totals
SELECT st.city, c.name, t.total FROM (SELECT store_id, sum(amount) AS total FROM sales GROUP BY 1) t LEFT JOIN stores st ON st.id = t.store_id LEFT JOIN countries c ON c.code = st.country
ORDER BY st.city, t.total;
-- cached: a full join
SELECT store_id, a.n, b.n FROM (SELECT store_id, count(*) AS n FROM sales WHERE sold_on = '2024-01-02' GROUP BY 1) a
FULL JOIN (SELECT store_id, count(*) AS n FROM sales WHERE sold_on = '2024-01-03' GROUP BY 1) b USING (store_id);
-- same: a full join with no equality
SELECT count(*) FROM (SELECT count(*) AS n FROM sales) a FULL JOIN (SELECT count(*) AS n FROM stores) b ON a.n > b.n;
-- cached: a share of the total
SELECT channel, sum(amount) / max(g.total) FROM sales CROSS JOIN (SELECT sum(amount) AS total FROM sales) g GROUP BY 1;

-- Subqueries.
-- cached: scalars in every clause
SELECT channel, sum(amount) / (SELECT sum(amount) FROM sales), (SELECT name FROM countries WHERE code = 'JP') FROM sales WHERE sold_on >= (SELECT max(sold_on) FROM sales) - 30
GROUP BY 1 HAVING count(*) > (SELECT count(*) / 1000 FROM sales) ORDER BY 1 LIMIT (SELECT count(*) FROM countries);
-- cached: nothing but subqueries
SELECT (SELECT count(*) FROM sales), EXISTS (SELECT * FROM sales WHERE store_id = 999), (SELECT store_id FROM sales WHERE false GROUP BY 1);
-- same: a scalar subquery of several rows
SELECT count(*) FROM sales WHERE store_id = (SELECT id FROM stores);
-- cached: IN a dimension's keys
SELECT channel, count(*) FROM sales WHERE store_id IN (SELECT id FROM stores WHERE country = 'FR') GROUP BY 1;
-- cached: IN a top N, and NOT IN with and without a NULL
SELECT count(*) FILTER (WHERE store_id IN (SELECT store_id FROM sales GROUP BY 1 ORDER BY sum(amount) DESC LIMIT 3)),
       count(*) FILTER (WHERE store_id NOT IN (SELECT store_id FROM sales)), count(*) FILTER (WHERE store_id <> ALL (SELECT id FROM stores)),
       count(*) FILTER (WHERE store_id NOT IN (SELECT id FROM stores WHERE id < 0)) FROM sales;
-- cached: correlated EXISTS and NOT EXISTS
SELECT channel, sum(amount) FROM sales s WHERE NOT EXISTS (SELECT 1 FROM stores WHERE id = s.store_id AND floor_area > 500)
AND EXISTS (SELECT 1 FROM (SELECT DISTINCT channel AS c FROM sales WHERE gift) g WHERE g.c IS NOT DISTINCT FROM s.channel) GROUP BY 1;
-- cached: correlated scalars above the groups
SELECT store_id, (SELECT city FROM stores WHERE id = store_id), (SELECT count(*) + 1 FROM sales i WHERE i.store_id = o.store_id AND i.gift), sum(amount) FROM sales o GROUP BY 1;
-- same: a correlated scalar of several rows
SELECT st.country, (SELECT year FROM targets t WHERE t.country = st.country), count(*) FROM sales JOIN stores st ON st.id = store_id GROUP BY 1;
-- same: a subquery uses a column that is not grouped
SELECT channel, (SELECT city FROM stores WHERE id = store_id) FROM sales GROUP BY 1;
-- cached: arrays in their other spellings
-- params: ["{2,3}"]
SELECT count(*) FILTER (WHERE store_id = ANY ($1::bigint[])), count(*) FILTER (WHERE store_id <> ALL ('{1, 7}')), count(*) FILTER (WHERE channel = ANY (ARRAY['web', 'shop']::text[])) FROM sales;

-- Set operations.
-- cached: UNION ALL settles types and names
SELECT channel, NULL AS gift, count(*) AS n FROM sales GROUP BY 1 UNION ALL SELECT 'both', gift::text, sum(amount) FROM sales GROUP BY gift UNION ALL (SELECT NULL, 'x', 1) ORDER BY n DESC, 1, 2 LIMIT 6;
-- cached: UNION, INTERSECT and EXCEPT
(SELECT store_id FROM sales WHERE sold_on = '2024-01-02' UNION SELECT 77) EXCEPT SELECT id FROM stores WHERE country = 'US' INTERSECT SELECT store_id FROM sales WHERE gift ORDER BY 1;
-- cached: the same with ALL
SELECT channel FROM sales GROUP BY channel, gift EXCEPT ALL (SELECT channel FROM sales WHERE gift GROUP BY 1 INTERSECT ALL SELECT channel FROM sales GROUP BY 1);
-- same: two untyped NULLs make a text
SELECT NULL FROM sales GROUP BY gift UNION ALL SELECT NULL UNION ALL SELECT count(*) FROM sales;

-- The clock.
-- both
BEGIN;
-- cached: relative dates in a transaction
SELECT current_date, localtimestamp::date - max(sold_on), count(*) FROM sales WHERE sold_on < now()::date AND sold_on >= date_trunc('year', current_timestamp(0)) - interval '30 years';
-- both
COMMIT; SET TIME ZONE 'Asia/Kathmandu';
-- cached: ages in another zone
SELECT extract(year FROM now()) - extract(year FROM sold_on) AS age, sum(amount) FROM sales GROUP BY 1;
