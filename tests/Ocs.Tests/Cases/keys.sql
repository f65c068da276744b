-- Joins on keys of many types, declared or not.
-- facts: "Order Lines"

-- load
CREATE DOMAIN code AS text CHECK (VALUE <> '');
CREATE TABLE regions (region char(4) PRIMARY KEY, zone text);
INSERT INTO regions VALUES ('n', 'cold'), ('s', 'warm'), ('e', NULL);
CREATE TABLE shops (shop varchar(8), region varchar(4), "select" text, size int);
INSERT INTO shops VALUES ('a', 'n', 'x', 1), ('b', 'n ', 'x', 2), ('c', 's', 'y', 2), ('d', 'gone', NULL, 3), (NULL, 'e', 'z', 4), (NULL, 'e', 'z', 4), ('a ', NULL, 'w', 0);
CREATE TABLE buyers (buyer uuid PRIMARY KEY, kind code);
INSERT INTO buyers SELECT md5(i::text)::uuid, 'k' || i % 3 FROM generate_series(0, 8) i;
CREATE TABLE days (day date PRIMARY KEY, month int, quarter int, holiday boolean);
INSERT INTO days SELECT d, extract(month FROM d), extract(quarter FROM d), extract(dow FROM d) = 0 FROM generate_series(timestamp '2024-01-01', '2024-12-31', '1 day') d;
CREATE TABLE parts (maker smallint, part text, colour text, PRIMARY KEY (maker, part));
INSERT INTO parts SELECT m, 'p' || p, (ARRAY['red', 'blue', NULL])[1 + (m + p) % 3] FROM generate_series(0, 2) m, generate_series(0, 3) p;
CREATE TABLE rates (rate numeric PRIMARY KEY, band text);
INSERT INTO rates VALUES (0.00, 'free'), (1.0, 'low'), (2, 'low');
CREATE TABLE "Order Lines" (shop text, region char(2), buyer uuid, day date NOT NULL REFERENCES days, at timestamp, maker bigint, part code, rate numeric(4,1), "Qty ""net""" int);
INSERT INTO "Order Lines"
SELECT (ARRAY['a', 'b', 'c', 'd', 'a ', 'zz', NULL])[1 + i % 7], (ARRAY['n', 's', 'w', NULL])[1 + i % 4], md5((i % 11)::text)::uuid, date '2024-01-01' + i % 366,
       timestamp '2024-01-01' + i * interval '7 hours', nullif(i % 5, 4), 'p' || i % 6, i % 4, nullif(i % 13, 0)
FROM generate_series(1, 2000) i;
CREATE MATERIALIZED VIEW big_shops AS SELECT shop, size FROM shops WHERE size > 1;
ANALYZE;

-- warm
SELECT shop, region, buyer, day, at::date, maker, part, rate, count(*), sum("Qty ""net""") FROM "Order Lines" GROUP BY 1, 2, 3, 4, 5, 6, 7, 8;
-- cached: text joined to an undeclared varchar key with NULLs
SELECT "select", sum("Qty ""net""") FROM "Order Lines" JOIN shops USING (shop) GROUP BY 1;
-- cached: the merged column of USING
SELECT shop, count(*) FROM shops RIGHT JOIN "Order Lines" USING (shop) GROUP BY shop;
-- cached: char keys of different lengths
SELECT r.region, l.region, zone, count(*) FROM "Order Lines" l LEFT JOIN regions r ON r.region = l.region GROUP BY 1, 2, 3;
-- cached: a snowflake from varchar to char
SELECT zone, count(*) FROM "Order Lines" l JOIN shops s ON s.shop = l.shop JOIN regions r ON r.region = s.region GROUP BY 1;
-- cached: text joined to char
SELECT zone, count(*) FROM "Order Lines" l LEFT JOIN regions r ON r.region = l.shop GROUP BY 1;
-- cached: a uuid key and a domain
SELECT kind, count(DISTINCT buyer), min(kind) FROM buyers JOIN "Order Lines" USING (buyer) WHERE buyer <> 'c4ca4238-a0b9-2382-0dcc-509a6f75849b' GROUP BY 1;
-- cached: NATURAL JOIN
SELECT quarter, count(*) FROM "Order Lines" NATURAL JOIN days GROUP BY 1;
-- cached: a calendar in two roles, one joined on an expression
SELECT a.quarter, b.holiday, count(*) FROM "Order Lines" l JOIN days a ON a.day = l.day LEFT JOIN days b ON b.day = l.at::date GROUP BY 1, 2;
-- cached: a composite key of mixed widths
SELECT colour, count(*) FROM "Order Lines" l LEFT JOIN parts p ON p.part = l.part AND l.maker = p.maker GROUP BY 1;
-- cached: a composite key in USING
SELECT maker, part, count(colour) FROM parts JOIN "Order Lines" USING (part, maker) GROUP BY 1, 2;
-- same: a composite key as a row
SELECT colour, count(*) FROM "Order Lines" l JOIN parts p ON (p.maker, p.part) = (l.maker, l.part) GROUP BY 1;
-- cached: numeric keys of different scales
SELECT band, r.rate, l.rate, count(*) FROM "Order Lines" l JOIN rates r ON r.rate = l.rate GROUP BY 1, 2, 3;
-- cached: an integer joined to a numeric key
SELECT band, count(*) FROM "Order Lines" l JOIN rates r ON r.rate = l.maker GROUP BY 1;
-- cached: a materialized view as a dimension
SELECT size, count(*) FROM "Order Lines" JOIN big_shops USING (shop) GROUP BY 1;
-- same: half of a composite key multiplies rows
SELECT colour, count(*) FROM "Order Lines" JOIN parts USING (part) GROUP BY 1;
-- same: padding makes two varchar keys equal as char
SELECT size, count(*) FROM "Order Lines" l JOIN shops s ON s.shop = l.shop::char(3) GROUP BY 1;

-- warm
SELECT month, s.size, p.maker, p.part, count(*) FROM "Order Lines" l JOIN days USING (day) LEFT JOIN shops s USING (shop) JOIN parts p USING (maker, part) GROUP BY 1, 2, 3, 4;
-- cached: a hierarchy that the data shows
SELECT quarter, count(*) FROM "Order Lines" JOIN days USING (day) GROUP BY 1;
-- cached: a dimension from all columns of its key
SELECT colour, count(*) FROM "Order Lines" JOIN parts USING (maker, part) GROUP BY 1;
-- same: a size does not determine a name
SELECT "select", count(*) FROM "Order Lines" JOIN shops USING (shop) GROUP BY 1;

-- load
CREATE TABLE visits (day date, hits int);
INSERT INTO visits VALUES ('2024-01-01', 1), ('2024-01-01', 2), ('2024-05-05', 4), ('2030-01-01', 8);
CREATE TABLE loose_days AS SELECT * FROM days;
ANALYZE;
-- facts: visits
-- warm
SELECT day, sum(hits) FROM visits GROUP BY 1;
-- cached: a dimension with no declared key that outnumbers its facts
SELECT quarter, sum(hits) FROM loose_days JOIN visits USING (day) GROUP BY 1;
-- load
INSERT INTO loose_days VALUES ('2024-01-01', 1, 9, false);
-- same: the key stops being unique
SELECT quarter, sum(hits) FROM loose_days JOIN visits USING (day) GROUP BY 1;
