-- Results that only the warehouse can compute, and that are stored as they pass. Each is run once before it must be cached.
-- facts: sales

-- load
CREATE VIEW medians AS SELECT channel, percentile_disc(0.5) WITHIN GROUP (ORDER BY amount) AS median FROM sales GROUP BY 1;
-- same: a percentile
SELECT channel, percentile_cont(ARRAY[0.5]) WITHIN GROUP (ORDER BY amount), mode() WITHIN GROUP (ORDER BY sold_at::date) FROM sales WHERE id < 999 GROUP BY 1;
-- cached: the same under another comment
/* run 2 */ SELECT channel, percentile_cont(ARRAY[0.5]) WITHIN GROUP (ORDER BY amount), mode() WITHIN GROUP (ORDER BY sold_at::date) FROM sales WHERE id < 999 GROUP BY 1;
-- same: with a parameter
-- params: [3]
SELECT string_agg(id::text, ',' ORDER BY id), max(sold_at) FROM sales WHERE store_id = $1 AND id < 500;
-- same: with another value
-- params: [4]
SELECT string_agg(id::text, ',' ORDER BY id), max(sold_at) FROM sales WHERE store_id = $1 AND id < 500;
-- cached: with the first again
-- params: [3]
SELECT string_agg(id::text, ',' ORDER BY id), max(sold_at) FROM sales WHERE store_id = $1 AND id < 500;
-- both
SET TIME ZONE 'America/Lima';
-- same: in another zone
-- params: [3]
SELECT string_agg(id::text, ',' ORDER BY id), max(sold_at) FROM sales WHERE store_id = $1 AND id < 500;
-- both
SET search_path = staging, public;
-- same: in another schema
-- params: [3]
SELECT string_agg(id::text, ',' ORDER BY id), max(sold_at) FROM sales WHERE store_id = $1 AND id < 500;
-- both
RESET ALL;
-- same: the largest sales
SELECT id, amount FROM sales ORDER BY amount DESC NULLS LAST, id LIMIT 3;
-- cached: the largest sales again
SELECT id, amount FROM sales ORDER BY amount DESC NULLS LAST, id LIMIT 3;
-- load
UPDATE sales SET amount = 8888 WHERE id = 6;
-- same: after a load
SELECT id, amount FROM sales ORDER BY amount DESC NULLS LAST, id LIMIT 3;
-- same: a calendar, a recursive CTE and a lateral join
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2)
SELECT day, i, s.total FROM generate_series(date '2024-01-01', '2024-01-02', '1 day') day, n, LATERAL (SELECT sum(amount) AS total FROM sales WHERE sold_on = day AND store_id = i) s;
-- cached: those again
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2)
SELECT day, i, s.total FROM generate_series(date '2024-01-01', '2024-01-02', '1 day') day, n, LATERAL (SELECT sum(amount) AS total FROM sales WHERE sold_on = day AND store_id = i) s;
-- warm
SELECT * FROM medians;
-- cached: a view, warmed
SELECT * FROM medians;
-- load
CREATE OR REPLACE VIEW medians AS SELECT channel, percentile_disc(0.9) WITHIN GROUP (ORDER BY amount) AS median FROM sales GROUP BY 1;
-- same: the view, replaced
SELECT * FROM medians;
-- both
SET ROLE shop_intern;
-- same: another role
SELECT * FROM medians;
-- both
RESET ROLE;

-- This comes last: until the write's statistics arrive, they may retire any result.
-- same: the largest sales once more
SELECT id, amount FROM sales ORDER BY amount DESC NULLS LAST, id LIMIT 3;
-- write
UPDATE sales SET amount = 9999 WHERE id = 5;
-- same: after the session's own write
SELECT id, amount FROM sales ORDER BY amount DESC NULLS LAST, id LIMIT 3;
