-- A repeatable draw from 0 to n - 1 for row i. Each column has a stream of its own.
CREATE MACRO draw(i, stream, n) AS (hash(i * 32 + stream) % n)::INTEGER;

CREATE MACRO facts(first_row, end_row) AS TABLE
SELECT o AS lo_orderkey, (i % 4 + 1)::INTEGER AS lo_linenumber, 1 + draw(o, 10, 3000) AS lo_custkey, partkey AS lo_partkey,
       1 + draw(i, 12, 500) AS lo_suppkey, strftime(DATE '1992-01-01' + draw(o, 13, 2406), '%Y%m%d')::INTEGER AS lo_orderdate,
       ['AIR', 'FOB', 'MAIL', 'RAIL', 'REG AIR', 'SHIP', 'TRUCK'][1 + draw(i, 14, 7)] AS lo_shipmode,
       quantity AS lo_quantity, quantity * price AS lo_extendedprice, discount AS lo_discount,
       (quantity::BIGINT * price * (100 - discount) // 100)::INTEGER AS lo_revenue, price * 6 // 10 AS lo_supplycost, draw(i, 17, 9) AS lo_tax
FROM (SELECT i, i // 4 + 1 AS o, 1 + draw(i, 11, 20000) AS partkey, 1 + draw(i, 15, 50) AS quantity, draw(i, 16, 11) AS discount,
             90000 + partkey // 10 + 100 * (partkey % 1000) AS price
      FROM range(first_row, end_row) lines(i));
