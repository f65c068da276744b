-- The tables and hierarchies of the Star Schema Benchmark (O'Neil, O'Neil and Chen), at a tenth of its scale factor 1.
-- The values come from a hash, not from the official generator.
CREATE TABLE nations AS
SELECT (row_number() OVER (ORDER BY region, nation) - 1)::INTEGER AS id, nation, region
FROM (SELECT region, unnest(members) AS nation FROM (VALUES
  ('AFRICA',      ['ALGERIA', 'ETHIOPIA', 'KENYA', 'MOROCCO', 'MOZAMBIQUE']),
  ('AMERICA',     ['ARGENTINA', 'BRAZIL', 'CANADA', 'PERU', 'UNITED STATES']),
  ('ASIA',        ['CHINA', 'INDIA', 'INDONESIA', 'JAPAN', 'VIETNAM']),
  ('EUROPE',      ['FRANCE', 'GERMANY', 'ROMANIA', 'RUSSIA', 'UNITED KINGDOM']),
  ('MIDDLE EAST', ['EGYPT', 'IRAN', 'IRAQ', 'JORDAN', 'SAUDI ARABIA'])) regions(region, members));

CREATE TABLE dwdate AS
SELECT strftime(d, '%Y%m%d')::INTEGER AS d_datekey, d::DATE AS d_date, dayname(d) AS d_dayofweek, monthname(d) AS d_month,
       year(d)::INTEGER AS d_year, strftime(d, '%Y%m')::INTEGER AS d_yearmonthnum, strftime(d, '%b%Y') AS d_yearmonth,
       ((dayofyear(d) - 1) // 7 + 1)::INTEGER AS d_weeknuminyear
FROM generate_series(TIMESTAMP '1992-01-01', TIMESTAMP '1998-12-31', INTERVAL 1 DAY) days(d);

CREATE TABLE customer AS
SELECT i::INTEGER AS c_custkey, printf('Customer#%09d', i) AS c_name, rpad(nation, 9, ' ') || draw(i, 2, 10) AS c_city, nation AS c_nation,
       region AS c_region, ['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'HOUSEHOLD', 'MACHINERY'][1 + draw(i, 3, 5)] AS c_mktsegment
FROM generate_series(1, 3000) keys(i) JOIN nations ON id = draw(i, 1, 25) ORDER BY i;

CREATE TABLE supplier AS
SELECT i::INTEGER AS s_suppkey, printf('Supplier#%09d', i) AS s_name, rpad(nation, 9, ' ') || draw(i, 5, 10) AS s_city, nation AS s_nation, region AS s_region
FROM generate_series(1, 500) keys(i) JOIN nations ON id = draw(i, 4, 25) ORDER BY i;

CREATE TABLE part AS
SELECT i::INTEGER AS p_partkey, 'MFGR#' || (1 + draw(i, 6, 5)) AS p_mfgr, p_mfgr || (1 + draw(i, 7, 5)) AS p_category,
       p_category || (1 + draw(i, 8, 40)) AS p_brand1, 1 + draw(i, 9, 50) AS p_size
FROM generate_series(1, 20000) keys(i);
