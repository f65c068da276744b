-- Generated flights, with no declared keys and one dimension in two roles. Some origins are in no airport's row.
-- facts: flights

-- load
CREATE FUNCTION pg_temp.draw(i bigint, stream int, n int) RETURNS int
LANGUAGE sql IMMUTABLE AS 'SELECT ((hashint8extended(i, stream) & 9223372036854775807) % n)::int';
CREATE TEMP TABLE codes AS
SELECT i, coalesce((ARRAY['SEA', 'PDX', 'SFO', 'JFK'])[i], 'X' || i) AS code FROM generate_series(1, 130) i;
CREATE TABLE airports AS
SELECT code AS iata, 'Airport ' || i AS name, 'City ' || i % 50 AS city, (ARRAY['WA', 'OR', 'CA', 'NY', 'TX', NULL])[1 + (i - 1) % 6] AS state,
       'USA' AS country, 25 + pg_temp.draw(i, 1, 2400) / 97::float8 AS latitude, -70 - pg_temp.draw(i, 2, 5000) / 97::float8 AS longitude
FROM codes WHERE i <= 125;
CREATE TABLE flights AS
SELECT timestamp '2001-01-01' + pg_temp.draw(n, 3, 181 * 24) * interval '1 hour' AS departed, nullif(pg_temp.draw(n, 4, 200) - 30, 0) AS delay,
       100 + pg_temp.draw(n, 5, 2500) AS distance, o.code AS origin, d.code AS destination
FROM generate_series(1, 30000) n
JOIN codes o ON o.i = 1 + pg_temp.draw(n, 6, 1 + pg_temp.draw(n, 7, 130))
JOIN codes d ON d.i = 1 + pg_temp.draw(n, 8, 125);
ANALYZE airports, flights;

-- warm
SELECT date_trunc('month', departed), origin, destination, count(*), count(delay), sum(delay), max(delay), sum(distance)
FROM flights GROUP BY 1, 2, 3;
-- cached: the busiest airports
SELECT origin, count(*) AS flights FROM flights GROUP BY origin ORDER BY flights DESC, origin LIMIT 10;
-- cached: a dimension that the view never joined, reached through its key
SELECT a.state, avg(f.delay) FROM flights f JOIN airports a ON a.iata = f.origin GROUP BY 1;
-- cached: two roles
SELECT o.state, d.state, count(*), max(delay) FROM flights f JOIN airports o ON o.iata = f.origin JOIN airports d ON d.iata = f.destination
WHERE o.state IN ('CA', 'NY') AND d.latitude > 40 GROUP BY 1, 2;
-- cached: a filter across two roles
SELECT count(*) FROM flights f, airports o, airports d WHERE o.iata = f.origin AND d.iata = f.destination AND o.state = d.state;
-- cached: quarters from months
SELECT date_trunc('quarter', departed), sum(distance) FROM flights GROUP BY 1 ORDER BY 1;
-- cached: a range that ends on month boundaries
SELECT destination, count(*) FROM flights WHERE departed >= '2001-02-01' AND departed < '2001-04-01' AND origin = 'SEA' GROUP BY 1;
-- cached: how many places each airport serves
SELECT origin, count(DISTINCT destination) FROM flights GROUP BY 1 HAVING count(DISTINCT destination) > 80;
-- same: BETWEEN takes in the first instant of the next month
SELECT count(*) FROM flights WHERE departed BETWEEN '2001-02-01' AND '2001-04-01';
-- same: a range inside a month
SELECT count(*) FROM flights WHERE departed >= '2001-02-10' AND departed < '2001-04-01';
-- same: weeks do not nest in months
SELECT date_trunc('week', departed), count(*) FROM flights GROUP BY 1;
-- same: a join on a column that is not unique
SELECT count(*) FROM flights f JOIN airports o ON o.iata = f.origin JOIN airports near ON near.city = o.city WHERE f.origin = 'PDX';
