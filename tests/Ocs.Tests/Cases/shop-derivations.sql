-- Queries that a view answers although it holds none of their expressions as written.
-- facts: sales

-- warm
SELECT st.city, s.channel, count(*), sum(amount), sum(quantity), min(amount), max(quantity), sum(weight), sum(fee), sum(amount * quantity)
FROM sales s LEFT JOIN stores st ON st.id = s.store_id GROUP BY 1, 2;
-- cached: a view warmed through a left join serves an inner join
SELECT city, sum(amount) FROM stores JOIN sales ON store_id = stores.id GROUP BY 1 ORDER BY 1;
-- cached: a right join
SELECT city, avg(amount) FROM stores x RIGHT JOIN sales y ON x.id = y.store_id GROUP BY 1 ORDER BY 1 DESC;
-- cached: a filter on the facts makes a left join from the dimension an inner one
SELECT city, sum(amount) FROM stores st LEFT JOIN sales s ON s.store_id = st.id WHERE s.channel IN ('web', 'shop') GROUP BY 1;
-- cached: rows with no match
SELECT channel, count(*) FROM sales s LEFT JOIN stores st ON st.id = s.store_id WHERE st.id IS NULL GROUP BY 1;
-- cached: matches are counted by the key
SELECT channel, count(st.id), count(st.city) FROM sales s LEFT JOIN stores st ON st.id = s.store_id GROUP BY 1;
-- cached: a lossless join that the view never made
SELECT channel, count(*), count(p.id), count(1), count(NULL::int), sum(1), sum(1.50), max(2) FROM sales s JOIN products p ON p.id = s.product_id GROUP BY 1;
-- cached: factors in the other order
SELECT sum(quantity * amount) FROM sales;
-- cached: FILTER on an attribute
SELECT city, sum(amount) FILTER (WHERE channel = 'web'), count(*) FILTER (WHERE channel = 'shop'), avg(quantity) FILTER (WHERE channel IS NULL),
       min(amount) FILTER (WHERE channel <> 'web'), max(quantity) FILTER (WHERE city = 'Paris'), count(fee) FILTER (WHERE channel = 'none')
FROM sales s JOIN stores st ON st.id = s.store_id GROUP BY 1;
-- cached: a pivot with CASE
SELECT city, sum(CASE WHEN channel = 'web' THEN amount ELSE 0 END), sum(CASE channel WHEN 'shop' THEN quantity WHEN 'web' THEN 1 END),
       avg(CASE WHEN city = 'Paris' THEN fee WHEN channel = 'web' THEN quantity ELSE 0.5 END), sum(CASE WHEN city = 'Zion' THEN weight ELSE 0 END)
FROM sales s JOIN stores st ON st.id = s.store_id GROUP BY 1;
-- cached: a widened argument, and a default for NULL
SELECT channel, sum(quantity::bigint), avg(quantity::numeric), sum(coalesce(amount, 0)), avg(coalesce(quantity, 1)), count(coalesce(fee, 0)) FROM sales GROUP BY 1;
-- cached: HAVING without GROUP BY
SELECT sum(amount) FROM sales HAVING count(*) > 5;
-- cached: HAVING that removes the only row
SELECT 1 FROM sales HAVING min(amount) > 0;
-- cached: ORDER BY an aggregate that is not selected
SELECT channel FROM sales GROUP BY 1 ORDER BY avg(fee) DESC FETCH FIRST 2 ROWS ONLY;
-- cached: LIMIT and OFFSET as parameters
-- params: [2, 1, 100]
SELECT channel, count(*) FROM sales GROUP BY 1 HAVING sum(quantity) > $3 ORDER BY 1 LIMIT $1 OFFSET $2;
-- cached: an array parameter
-- params: ["{web,shop}"]
SELECT count(*) FROM sales WHERE channel = ANY ($1);
-- cached: arrays with quotes and NULL, and an empty one
-- params: ["{Paris, \"O'Fallon\" ,\"Zi\\\\on\",NULL,a b}", "{}", "{web}", null]
SELECT city = ANY ($1), channel = ANY ($2), channel <> ALL ($3), city = ANY ($4), count(*) FROM sales s JOIN stores st ON st.id = store_id GROUP BY city, channel;
-- same: a malformed array
-- params: ["{web,}"]
SELECT count(*) FROM sales WHERE channel = ANY ($1);
-- same: arrays of numbers and dates, one of them used twice
-- params: ["{1,2}", "{2024-01-01,2024-02-29}"]
SELECT count(*) FROM sales WHERE (quantity = ANY ($1) OR store_id = ANY ($1)) AND sold_on = ANY ($2);
-- cached: a parameter that may be NULL
-- params: [null]
SELECT count(*) FROM sales WHERE $1::text IS NULL OR channel = $1;
-- cached: a filter that is always false
SELECT count(*), sum(amount), count(DISTINCT channel) FROM sales WHERE 1 = 0;
-- cached: a constant group
SELECT 'all' AS label, count(*) FROM sales WHERE 1 = 1 GROUP BY 1;
-- cached: several distinct counts and extremes of text
SELECT count(DISTINCT city), count(DISTINCT channel), min(city), max(city), max(channel), count(DISTINCT city || channel) FROM sales s JOIN stores st ON st.id = store_id;
-- cached: a group over two attributes
SELECT upper(coalesce(city, '?')) || '/' || channel, sum(quantity)::float8 / count(*) FROM sales s LEFT JOIN stores st ON st.id = store_id GROUP BY 1 ORDER BY 1;
-- cached: another collation
SELECT city FROM sales s JOIN stores st ON st.id = store_id GROUP BY city ORDER BY city COLLATE "C" DESC;
-- cached: DISTINCT above the aggregate
SELECT DISTINCT count(*) / 5000 FROM sales s JOIN stores st ON st.id = store_id GROUP BY city ORDER BY 1;
-- cached: rare functions above the aggregate
SELECT channel, to_char(sum(amount), 'FM999G999G990D00'), sqrt(sum(quantity)), ln(count(*)), greatest(min(amount), 0), abs(min(amount)), power(count(*), 2) FROM sales GROUP BY 1;

-- warm
SELECT p.id, st.id, count(*), sum(quantity), sum(amount) FROM sales s JOIN products p ON p.id = s.product_id JOIN stores st ON st.id = s.store_id GROUP BY 1, 2;
-- cached: a foreign key from a view of the dimension's key
SELECT product_id, sum(amount) FROM sales GROUP BY 1;
-- cached: dangling keys too
SELECT store_id, count(*) FROM sales GROUP BY 1;
-- cached: columns that depend on a grouped primary key
SELECT p.id, p.name, p.tier, sum(amount) FROM sales s JOIN products p ON p.id = s.product_id GROUP BY p.id ORDER BY 4 DESC, 1 LIMIT 7;
-- cached: aggregates of a dimension's columns
SELECT c.name, sum(floor_area), avg(list_price), min(opened), max(tier), sum(DISTINCT floor_area), avg(DISTINCT list_price)
FROM countries c, stores st, products p, sales s WHERE c.code = st.country AND s.store_id = st.id AND p.id = s.product_id GROUP BY 1;
-- cached: a stored sum times an attribute
SELECT p.tier, sum(s.quantity * p.list_price), avg(p.list_price * s.amount), sum(amount * 1.2) FROM sales s JOIN products p ON p.id = s.product_id GROUP BY 1;
-- cached: a snowflake in parentheses
SELECT continent, count(*) FROM sales s JOIN (stores st JOIN countries c ON c.code = st.country) ON st.id = s.store_id GROUP BY 1;
-- cached: an optional snowflake in parentheses
SELECT continent, st.city, count(*) FROM sales s LEFT JOIN (stores st LEFT JOIN countries c ON c.code = st.country) ON st.id = s.store_id GROUP BY 1, 2;
-- cached: a filter in an inner join's ON clause, and CROSS JOIN
SELECT extract(year FROM opened), count(*) FROM sales s CROSS JOIN products p JOIN stores st ON st.id = s.store_id AND st.floor_area > 300
WHERE p.id = s.product_id AND p.tier >= 'standard' GROUP BY 1;
-- cached: an expression that fails only on members that are filtered out
SELECT 1000 / (floor_area - 100), count(*) FROM sales s JOIN stores st ON st.id = s.store_id WHERE floor_area > 100 GROUP BY 1;
-- cached: a filter in a left join's ON clause
SELECT st.city, count(*), count(st.id) FROM sales s LEFT JOIN stores st ON st.id = s.store_id AND st.country = 'US' GROUP BY 1;

-- warm
SELECT st.country, count(*), sum(amount) FROM sales s JOIN stores st ON st.id = s.store_id WHERE s.gift AND s.sold_on >= '2024-01-01' GROUP BY 1;
-- cached: a snowflake from its foreign key
SELECT c.continent, sum(amount) FROM sales s JOIN stores st ON st.id = s.store_id JOIN countries c ON c.code = st.country WHERE gift AND sold_on >= '2024-01-01' GROUP BY 1;
-- cached: a narrower filter
SELECT count(*) FROM sales s JOIN stores st ON st.id = s.store_id WHERE gift AND sold_on >= '2024-06-01' AND country = 'US';

-- warm
SELECT date_trunc('MONTH', sold_on), count(*), sum(amount) FROM sales GROUP BY 1;
-- cached: coarser periods of a date
SELECT date_trunc('Quarter', sold_on)::date, extract(YEAR FROM sold_on)::int, date_part('month', sold_on), to_char(sold_on, 'YYYY-MM'), count(*) FROM sales GROUP BY 1, 2, 3, 4;
-- cached: whole months of dates
SELECT sum(amount) FROM sales WHERE sold_on BETWEEN '2024-01-01' AND '2024-03-31';
-- cached: a bound that is computed
SELECT count(*) FROM sales WHERE sold_on >= DATE '2024-01-01' AND sold_on < DATE '2024-01-01' + INTERVAL '3 months';
-- cached: a label for the quarter
SELECT to_char(sold_on, 'YYYY-"Q"Q'), count(*) FROM sales GROUP BY 1;
-- same: a bound inside a month
SELECT sum(amount) FROM sales WHERE sold_on BETWEEN '2024-01-01' AND '2024-03-30';

-- warm
SELECT extract(year FROM sold_on)::int, extract(month FROM sold_on), count(*) FROM sales GROUP BY 1, 2;
-- cached: a field in its other spellings
SELECT extract(year FROM sold_on), date_part('month', sold_on), count(*) FROM sales GROUP BY 1, 2;
-- cached: quarters from the numbers of months
SELECT extract(quarter FROM sold_on), count(*) FROM sales WHERE date_part('year', sold_on) = 2024 GROUP BY 1;
-- cached: months from a year and a month's number
SELECT date_trunc('quarter', sold_on), count(*) FROM sales WHERE sold_on >= '2024-02-01' GROUP BY 1;
-- warm
SELECT to_char(sold_at, 'YYYY-MM'), count(*) FROM sales GROUP BY 1;
-- cached: years from the labels of months
SELECT extract(year FROM sold_at), to_char(sold_at, 'YYYY-MM'), count(*) FROM sales GROUP BY 1, 2;
-- warm
SELECT date_trunc('week', sold_on), date_trunc('month', sold_on), count(*) FROM sales GROUP BY 1, 2;
-- cached: weeks and months together
SELECT extract(week FROM sold_on), extract(year FROM sold_on), count(*) FROM sales GROUP BY 1, 2;

-- warm
SELECT date_trunc('month', sold_on), count(*) FROM sales GROUP BY 1;
-- both
SET TimeZone = 'America/New_York';
-- cached: the months of a date are the same in every zone
SELECT date_trunc('month', sold_on), date_trunc('year', sold_on), count(*) FROM sales GROUP BY 1, 2;
-- write
OCS WARM SELECT date_trunc('day', sold_at), count(*) FROM sales GROUP BY 1;
-- cached: coarser periods in a zone with clock changes
SELECT sold_at::date, date_trunc('week', sold_at), extract(dow FROM sold_at), date(sold_at), to_char(sold_at, 'Mon YYYY'), count(*) FROM sales
WHERE sold_at >= '2024-03-01' AND sold_at < '2024-11-05' GROUP BY 1, 2, 3, 4, 5;
-- same: midnight in another zone
SELECT count(*) FROM sales WHERE sold_at >= '2024-03-01 00:00+00';
-- warm
SELECT date_trunc('day', sold_at AT TIME ZONE 'Asia/Tokyo'), count(*) FROM sales GROUP BY 1;
-- cached: months in a named zone
SELECT date_trunc('month', sold_at AT TIME ZONE 'Asia/Tokyo'), count(*) FROM sales GROUP BY 1;
-- warm
SELECT date_trunc('day', sold_at, 'Asia/Tokyo'), count(*) FROM sales GROUP BY 1;
-- cached: months in a zone that date_trunc is given
SELECT date_trunc('month', sold_at, 'Asia/Tokyo'), count(*) FROM sales GROUP BY 1;

-- both
RESET TimeZone;
-- warm
SELECT date_trunc('hour', sold_at), count(*) FROM sales GROUP BY 1;
-- both
SET DateStyle = 'German';
-- cached: days and hours of the day from hours, in another style
SELECT date_trunc('day', sold_at), extract(hour FROM sold_at), count(*) FROM sales WHERE sold_at >= '2024-11-02' AND sold_at < '2024-11-05' GROUP BY 1, 2;
-- both
SET TimeZone = 'Asia/Kathmandu';
-- same: hours of one zone are not hours of another
SELECT date_trunc('hour', sold_at), count(*) FROM sales WHERE sold_at >= '2024-11-02' AND sold_at < '2024-11-03' GROUP BY 1;
