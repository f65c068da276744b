-- Queries with nothing warmed, so that each is answered from whatever the misses before it loaded.
-- facts: sales

-- same: a first miss widens its load
SELECT channel, sum(amount) FROM sales GROUP BY 1;
-- same: a difference of columns with NULLs is not a difference of sums
SELECT gift, sum(amount - fee), sum(quantity - product_id), count(quantity + product_id) FROM sales GROUP BY 1;
-- same: a sum of two columns that overflows in a row
SELECT sum(points + points + points) FROM sales;
-- same: a product that overflows in a row
SELECT sum(points * quantity) FROM sales;
-- same: a branch that fails only where it is not taken
SELECT channel, sum(CASE WHEN quantity > 0 THEN amount / quantity END), sum(100 / quantity) FILTER (WHERE quantity <> 0) FROM sales GROUP BY 1;
-- same: a branch that fails where it is taken
SELECT sum(CASE WHEN gift THEN 100 / quantity END) FROM sales;
-- same: a fallback that fails only where it is not needed
SELECT sum(coalesce(product_id, 1 / quantity)) FROM sales;
-- same: a narrowing cast rounds each row
SELECT sum(amount::int), sum(fee::numeric(8,1)), avg(quantity::real) FROM sales;
-- same: extremes of mixed scales
SELECT customer_id, min(fee), max(fee) FROM sales WHERE customer_id < 20 GROUP BY 1;
-- same: distinct numerics of mixed scales
SELECT channel, count(DISTINCT fee) FROM sales GROUP BY 1;
-- same: a filter in a left join that reads the fact table
SELECT st.country, count(*), count(st.id), sum(st.floor_area) FROM sales s LEFT JOIN stores st ON st.id = s.store_id AND s.gift AND st.floor_area > s.quantity * 50 GROUP BY 1;
-- same: a snowflake behind a filtered left join
SELECT c.name, count(*) FROM sales s LEFT JOIN stores st ON st.id = s.store_id AND st.floor_area > 300 LEFT JOIN countries c ON c.code = st.country GROUP BY 1;
-- same: a filtered left join of an enum, and a false one
SELECT p.tier, st.city, count(*) FROM sales s LEFT JOIN products p ON p.id = s.product_id AND p.list_price > 50 LEFT JOIN stores st ON st.id = s.store_id AND false GROUP BY 1, 2 ORDER BY 1, 2;
-- same: a filter inside an optional snowflake sees no missing store
SELECT c.name, count(*) FROM sales s LEFT JOIN (stores st LEFT JOIN countries c ON c.code = st.country AND st.city IS NULL) ON st.id = s.store_id GROUP BY 1;
-- same: an optional snowflake whose outer condition reads its far end
SELECT st.city, count(*) FROM sales s LEFT JOIN (stores st LEFT JOIN countries c ON c.code = st.country) ON st.id = s.store_id AND c.continent = 'Europe' GROUP BY 1;
-- same: an optional snowflake that is joined at its far end
SELECT c.name, st.city, count(*) FROM sales s LEFT JOIN (countries c LEFT JOIN stores st ON st.country = c.code) ON st.id = s.store_id AND c.code = s.channel GROUP BY 1, 2;
-- same: an inner join after a filtered left join
SELECT c.name, count(*) FROM sales s LEFT JOIN stores st ON st.id = s.store_id AND s.gift JOIN countries c ON c.code = st.country GROUP BY 1;
-- same: a filter that keeps the products that never sold
SELECT p.tier, count(*) FROM products p LEFT JOIN sales s ON s.product_id = p.id WHERE coalesce(s.gift, true) GROUP BY 1;
-- same: a filter that removes them, before another left join
SELECT p.tier, count(*), count(st.id) FROM products p LEFT JOIN sales s ON s.product_id = p.id LEFT JOIN stores st ON st.id = s.store_id WHERE NOT s.gift GROUP BY 1;
-- same: two equalities on one key
SELECT count(*), count(st.id) FROM sales s LEFT JOIN stores st ON st.id = s.store_id AND st.id = s.quantity;
-- same: one dimension twice on one key, once filtered
SELECT a.country, b.country, count(*) FROM sales s JOIN stores a ON a.id = s.store_id LEFT JOIN stores b ON b.id = s.store_id AND b.floor_area > 400 GROUP BY 1, 2;
-- same: a key that is computed
SELECT st.country, count(*) FROM sales s LEFT JOIN stores st ON st.id = coalesce(s.store_id, 1) + 1 GROUP BY 1;
-- same: a table joined to two others
SELECT t.year, sum(t.amount) FROM sales s JOIN stores st ON st.id = s.store_id JOIN targets t ON t.country = st.country AND t.year = extract(year FROM s.sold_on) GROUP BY 1;
-- same: a natural join with no common column
SELECT count(*) FROM product_tags NATURAL JOIN countries;
-- same: a natural left join
SELECT id, count(*), count(city) FROM staging.sales NATURAL LEFT JOIN stores GROUP BY id ORDER BY 1 LIMIT 3;
-- same: intervals between columns
SELECT channel, avg(sold_at - sold_on), sum(sold_at - sold_on) FROM staging.sales GROUP BY 1;
-- same: a view
SELECT gift, count(*) FROM web_sales GROUP BY 1;
