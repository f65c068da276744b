-- Shrunk from wrong answers that the query generator found.
-- facts: facts
-- load
CREATE TABLE shops (id int PRIMARY KEY, town varchar(9));
CREATE TABLE facts (shop int);
INSERT INTO shops VALUES (9, 'B');
INSERT INTO facts VALUES (9);
ANALYZE shops, facts;

-- warm
SELECT shop, count(*) FROM facts GROUP BY 1;

-- same: a string and its cast in one grouping set, which the warehouse sorts as one key
SELECT DISTINCT ON (s.town) CAST(s.town AS text), s.town, count(*), grouping(CAST(s.town AS text), s.town)
FROM facts f LEFT JOIN shops s ON s.id = f.shop GROUP BY ROLLUP (CAST(s.town AS text), s.town) ORDER BY 2, 1, 4;
-- cached: a string and a function of it are two keys
SELECT DISTINCT ON (s.town) lower(s.town), s.town, count(*), grouping(lower(s.town), s.town)
FROM facts f LEFT JOIN shops s ON s.id = f.shop GROUP BY ROLLUP (lower(s.town), s.town) ORDER BY 2, 1, 4;
-- same: two keys of a grouping set that a join equates
SELECT f.shop, s.id, count(*) FROM facts f JOIN shops s ON s.id = f.shop GROUP BY GROUPING SETS ((f.shop), (s.id)) ORDER BY 2 DESC, 1;
-- same: the same, sorted by the other
SELECT f.shop, s.id, count(*) FROM facts f, shops s WHERE s.id = f.shop GROUP BY GROUPING SETS ((f.shop), (s.id)) ORDER BY 1 DESC, 2;
