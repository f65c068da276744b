-- Corners of PostgreSQL's semantics. Each case follows a warm-up that would let the cache answer it.
-- facts: sales

-- warm
SELECT store_id, channel, quantity, count(*) FROM sales GROUP BY 1, 2, 3;
-- cached: a filter on two keys of one grouping set is not the key of another
select * from (select store_id a, quantity b, count(*) from sales group by grouping sets ((store_id, quantity), (store_id + quantity))) x where a + b = 5;
-- cached: nor is a test for NULL
select * from (select channel c, count(*) from sales group by grouping sets ((channel), (channel is null))) x where c is null;
-- cached: IN with rows
select channel, count(*) from sales where (store_id, channel) in ((1, 'web'), (2, 'shop'), (3, null)) group by 1;
-- cached: NOT IN with rows
select channel, count(*) from sales where (store_id, channel) not in ((1, 'web'), (3, null)) group by 1;
-- same: a key of a grouping set in another spelling
select store_id in (1,2), count(*) from sales where store_id < 4 group by grouping sets ((store_id = any('{1,2}')), (store_id));
-- same: a derived table with no alias, from version 16 on
select count(*) from (select * from sales);
-- warm more
select id, city, country, count(*) from stores group by 1, 2, 3;
-- same: a subquery may not use a column that is grouped under a cast
select (select count(*) from stores t where t.city = s.city) from stores s group by s.city::varchar;
-- same: the select list under EXISTS is computed if it aggregates
select exists (select 1 / (count(*) - count(*)) from stores), count(*) from countries;
-- same: a derived table is sorted though nothing needs it
select count(*) from (select id from stores order by 1 / (id - 1)) c;
-- same: so is a subquery under IN
select count(*) from stores where id in (select id from stores order by 1 / (id - 1));
-- warm more
select date_trunc('month', sold_on), count(*) from sales where sold_on < '2023-01-04' group by grouping sets ((date_trunc('MONTH', sold_on)), (sold_on));
-- same: a unit in another case is not the key of a grouping set
select date_trunc('month', sold_on), count(*) from sales where sold_on < '2023-01-04' group by grouping sets ((date_trunc('MONTH', sold_on)), (sold_on));
-- warm more
select h, sum(count(*)) over (order by h range between interval '1 month' preceding and current row) from (select date_trunc('hour', sold_at at time zone 'UTC') h from sales where sold_on between '2023-02-26' and '2023-04-02') s group by h order by 1;
-- same: the start of a frame does not move back at the end of a month
select h, sum(count(*)) over (order by h range between interval '1 month' preceding and current row) from (select date_trunc('hour', sold_at at time zone 'UTC') h from sales where sold_on between '2023-02-26' and '2023-04-02') s group by h order by 1;
-- warm more
select h, sum(count(*)) over (order by h range between current row and interval '1 month' following) from (select date_trunc('hour', sold_at at time zone 'UTC') h from sales where sold_on between '2023-01-26' and '2023-03-02') s group by h order by 1;
-- same: nor does its end
select h, sum(count(*)) over (order by h range between current row and interval '1 month' following) from (select date_trunc('hour', sold_at at time zone 'UTC') h from sales where sold_on between '2023-01-26' and '2023-03-02') s group by h order by 1;
-- same: a calendar may be cast to dates
select d::date, coalesce(sum(amount), 0) from generate_series('2024-01-01'::date, '2024-01-09', '1 day') d left join sales on sold_on = d::date group by 1;
-- cached: its stored result
select d::date, coalesce(sum(amount), 0) from generate_series('2024-01-01'::date, '2024-01-09', '1 day') d left join sales on sold_on = d::date group by 1;
-- same: LIKE ANY
select channel, count(*) from sales where channel ilike any (array['W%', 's%']) and channel not like all (array['s%']) group by 1;
-- cached: its stored result
select channel, count(*) from sales where channel ilike any (array['W%', 's%']) and channel not like all (array['s%']) group by 1;
