-- Variances, grouping sets, windows and DISTINCT ON.
-- facts: sales

-- load
ALTER TABLE sales ADD COLUMN reading float8;
UPDATE sales SET reading = 1e5 + id % 7 WHERE id % 50 = 0;
-- warm
SELECT sold_on, store_id, channel, gift, count(*), sum(amount), sum(amount * amount), max(amount), sum(quantity), sum(quantity * quantity), var_pop(fee) FROM sales GROUP BY 1, 2, 3, 4;

-- cached: variances of numerics and integers
SELECT store_id, variance(amount), var_pop(amount), stddev_samp(amount), stddev_pop(quantity), var_samp(quantity), stddev(fee), stddev(amount) FILTER (WHERE gift) FROM sales GROUP BY 1;
-- cached: of one row, of none and of equal values
SELECT sold_on, store_id, var_samp(amount), var_pop(amount), stddev(store_id), stddev_pop(DISTINCT store_id) FROM sales WHERE sold_on < '2023-01-04' GROUP BY 1, 2;
-- cached: of a dimension's column
SELECT channel, stddev(floor_area), variance(DISTINCT floor_area) FROM sales JOIN stores ON stores.id = store_id GROUP BY 1;
-- cached: bool_and and bool_or
SELECT store_id, bool_and(gift), bool_or(gift), every(store_id > 3), bool_and(gift) FILTER (WHERE gift), bool_or(gift) FILTER (WHERE false) FROM sales GROUP BY 1;

-- cached: CUBE with a distinct count and HAVING
SELECT channel, gift, grouping(gift, channel), count(DISTINCT store_id), avg(amount) FROM sales GROUP BY CUBE (1, gift) HAVING grouping(channel) = 1 OR channel <> 'web' ORDER BY 3, 1, 2;
-- cached: sets within sets, and repeats
SELECT extract(year FROM sold_on), coalesce(channel, 'any'), gift, count(*) FROM sales GROUP BY extract(year FROM sold_on), GROUPING SETS ((channel, gift), ROLLUP (gift), ());
-- cached: the grand total of nothing
SELECT channel, count(*) FROM sales WHERE store_id = 999 GROUP BY ROLLUP (channel);
-- cached: no keys at all
SELECT 1 FROM sales GROUP BY ();
-- cached: keys that are one expression, or a constant, below
SELECT a, b, c, sum(amount) FROM (SELECT channel AS a, channel AS b, 5 AS c, amount FROM sales) s GROUP BY ROLLUP (a, b, c);
-- cached: a filter above subtotals
SELECT * FROM (SELECT channel, gift, sum(amount), rank() OVER (PARTITION BY grouping(gift) ORDER BY sum(amount)) FROM sales GROUP BY ROLLUP (1, 2)) t WHERE channel IS NULL;
-- cached: the same with no window between
SELECT * FROM (SELECT channel, sum(amount) FROM sales GROUP BY ROLLUP (1)) t WHERE channel IS NULL;
-- same: GROUPING of something else
SELECT grouping(gift) FROM sales GROUP BY ROLLUP (channel);

-- cached: ranks
SELECT store_id, channel, row_number() OVER w, rank() OVER v, dense_rank() OVER v, percent_rank() OVER v, cume_dist() OVER v, ntile(7) OVER w, ntile(500) OVER w
FROM sales GROUP BY 1, 2 WINDOW p AS (PARTITION BY channel), w AS (p ORDER BY store_id NULLS FIRST), v AS (p ORDER BY count(*) / 20 DESC);
-- cached: neighbours
SELECT store_id, lag(sum(amount)) OVER w, lead(count(*), 2, 0.5) OVER w, lag(store_id, store_id - 3) OVER w, first_value(max(amount)) OVER w, last_value(store_id) OVER w,
       nth_value(store_id, 3) OVER (w ROWS BETWEEN 1 PRECEDING AND 4 FOLLOWING)
FROM sales GROUP BY 1 WINDOW w AS (ORDER BY store_id);
-- cached: frames
SELECT store_id, avg(sum(amount)) OVER (ORDER BY store_id ROWS 2 PRECEDING), count(*) OVER (ORDER BY store_id ROWS BETWEEN 3 FOLLOWING AND 1 FOLLOWING),
       sum(count(*)) OVER (ORDER BY store_id / 5 GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING), min(sum(quantity)) OVER (ORDER BY store_id / 5 RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING),
       sum(store_id) FILTER (WHERE store_id > 5) OVER (ORDER BY store_id DESC RANGE BETWEEN 3 PRECEDING AND 1 PRECEDING), stddev(count(*)) OVER (), bool_or(store_id > 9) OVER (ORDER BY store_id)
FROM sales GROUP BY 1;
-- cached: a moving week
SELECT sold_on, sum(sum(amount)) OVER (ORDER BY sold_on RANGE BETWEEN INTERVAL '6 days' PRECEDING AND CURRENT ROW) FROM sales WHERE store_id = 3 GROUP BY 1 ORDER BY 1;
-- cached: the top of each group, in a collation's order
SELECT * FROM (SELECT channel, city, dense_rank() OVER (PARTITION BY channel ORDER BY city) AS place FROM sales JOIN stores ON stores.id = store_id GROUP BY 1, 2) t WHERE place <= 2 AND city <> 'Åre';
-- same: a window over a column that is not grouped
SELECT sum(amount) OVER () FROM sales GROUP BY channel;
-- same: a negative frame
SELECT sum(count(*)) OVER (ORDER BY channel ROWS -1 PRECEDING) FROM sales GROUP BY channel;

-- cached: DISTINCT ON
SELECT DISTINCT ON (channel) channel, store_id, sum(amount) FROM sales GROUP BY 1, 2 ORDER BY channel, sum(amount) DESC;
-- same: DISTINCT ON out of order
SELECT DISTINCT ON (channel) channel, sum(amount) FROM sales GROUP BY channel, store_id ORDER BY 2;
-- cached: WITH TIES
SELECT count(*) / 100 AS n FROM sales GROUP BY store_id ORDER BY 1 FETCH FIRST 2 ROWS WITH TIES;

-- warm
SELECT channel, gift, stddev(weight), var_samp(reading) FROM sales GROUP BY 1, 2;
-- cached: variances of floats, some of which lie close together
SELECT channel, var_pop(weight), stddev(weight), var_samp(reading) FROM sales GROUP BY 1;
