-- Every way that a tracked table's rows change. A cached case is asked while the table is locked, so only a delta can answer it.
-- facts: moves
-- load
CREATE TYPE mood AS ENUM ('calm', 'a "wild", one');
CREATE DOMAIN tally AS int CHECK (VALUE >= 0);
CREATE TABLE places (id int PRIMARY KEY, town text, land text, note text);
INSERT INTO places SELECT n, 'town ' || n % 4, 'land ' || n % 2 FROM generate_series(1, 8) n;
CREATE TABLE batches (id int PRIMARY KEY);
INSERT INTO batches VALUES (1), (2), (3);
CREATE TABLE moves (id int, year int, place int NOT NULL REFERENCES places, batch int REFERENCES batches ON DELETE CASCADE, tag text, amount numeric(9,2), loose numeric,
                    weight float8, units tally, PRIMARY KEY (id, year)) PARTITION BY LIST (year);
CREATE TABLE moves_1 PARTITION OF moves FOR VALUES IN (1);
CREATE TABLE moves_2 (gone int, units tally, weight float8, loose numeric, amount numeric(9,2), tag text, batch int, place int NOT NULL, year int NOT NULL, id int NOT NULL);
ALTER TABLE moves_2 DROP gone;
ALTER TABLE moves ATTACH PARTITION moves_2 FOR VALUES IN (2);
INSERT INTO moves SELECT n, 1 + n % 2, 1 + n % 7, 1 + n % 3, 'tag ' || n % 5, n / 4.0, round(n / 7.0, n % 3), n / 8.0, n % 11 FROM generate_series(1, 600) n;
CREATE TABLE odd (t text, c char(4), b bool, d date, ts timestamp, tz timestamptz, i interval, tm time, u uuid, m mood, f real, n numeric, j json, bytes bytea, r int);
INSERT INTO odd (r) VALUES (1);
ANALYZE;
-- track: moves, places, odd

-- warm
SELECT year, tag, place, count(*), sum(amount), avg(units), sum(amount * units) FROM moves GROUP BY 1, 2, 3;
-- load
INSERT INTO moves SELECT n, 1 + n % 2, 8, NULL, 'new', 9999999.99, 1, 1, 2000000000 FROM generate_series(601, 3100) n;
-- cached: an insert of several entries, with new members and wider sums
SELECT tag, place, count(*), sum(amount), avg(units), sum(amount * units) FROM moves GROUP BY 1, 2;
-- load
INSERT INTO moves_2 (id, year, place, tag, amount, units) VALUES (5000, 2, 1, NULL, -5, NULL);
UPDATE moves_2 SET amount = amount + 1 WHERE id < 50;
-- cached: writes straight into a partition whose columns are in another order
SELECT year, tag, count(*), sum(amount), avg(units) FROM moves GROUP BY 1, 2;
-- load
UPDATE moves SET year = 3 - year WHERE id % 10 = 3;
-- cached: rows move between partitions
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
INSERT INTO moves (id, year, place, tag, amount) VALUES (2, 1, 1, 'upsert', 1), (5001, 1, 1, 'upsert', 2) ON CONFLICT (id, year) DO UPDATE SET tag = excluded.tag;
MERGE INTO moves USING (VALUES (4), (6), (5002)) v (id) ON moves.id = v.id
WHEN MATCHED AND v.id = 4 THEN DELETE WHEN MATCHED THEN UPDATE SET tag = 'merged' WHEN NOT MATCHED THEN INSERT (id, year, place, tag) VALUES (v.id, 2, 2, 'merged');
WITH gone AS (DELETE FROM moves WHERE id BETWEEN 20 AND 29 RETURNING *) INSERT INTO moves (id, year, place, tag, amount) SELECT id + 6000, year, 3, 'back', amount FROM gone;
-- cached: an upsert, a MERGE and a writing WITH
SELECT tag, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
MERGE INTO moves USING (VALUES (40), (42)) v (id) ON moves.id = v.id WHEN MATCHED THEN UPDATE SET year = CASE v.id WHEN 40 THEN 2 ELSE 1 END;
-- same: a MERGE moves one of its rows, which no statement trigger sees
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
DO $$ BEGIN MERGE INTO moves USING (VALUES (44), (46)) v (id) ON moves.id = v.id WHEN MATCHED AND v.id = 46 THEN DELETE WHEN MATCHED THEN UPDATE SET year = 2; END $$;
-- same: and so does one in a procedure
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
CREATE FUNCTION shift() RETURNS void LANGUAGE sql AS 'MERGE INTO moves USING (VALUES (48)) v (id) ON moves.id = v.id WHEN MATCHED THEN UPDATE SET year = 2';
-- load
SELECT shift();
-- same: or in a function whose text the trigger cannot see
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
CREATE FUNCTION divert() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.year := 2; RETURN CASE TG_OP WHEN ''UPDATE'' THEN NEW END; END';
CREATE TRIGGER divert BEFORE UPDATE ON moves_1 FOR EACH ROW EXECUTE FUNCTION divert();
MERGE INTO moves USING (VALUES (50)) v (id) ON moves.id = v.id WHEN MATCHED THEN UPDATE SET tag = 'diverted';
-- same: a user's trigger moves a MERGE's row
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
DROP TRIGGER divert ON moves_1; CREATE TRIGGER divert BEFORE INSERT ON moves_2 FOR EACH ROW EXECUTE FUNCTION divert();
-- warm
SELECT year, tag, place, count(*), sum(amount), avg(units), sum(amount * units) FROM moves GROUP BY 1, 2, 3;
-- load
DO $$ BEGIN UPDATE moves SET year = 2 WHERE id = 52; END $$; DROP TRIGGER divert ON moves_2;
-- cached: a procedure moves a row to a partition that drops it
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
BEGIN; DELETE FROM moves WHERE tag = 'tag 1'; SAVEPOINT s; DELETE FROM moves; ROLLBACK TO s; COMMIT;
BEGIN; DELETE FROM moves; ROLLBACK;
-- cached: a group whose rows are gone is gone, and what was rolled back never happened
SELECT tag, count(*), count(DISTINCT place) FROM moves GROUP BY 1;
-- load
SET session_replication_role = replica; UPDATE moves SET amount = NULL WHERE tag = 'tag 2'; RESET session_replication_role;
-- cached: a loader that switches triggers off, and a sum of only NULLs
SELECT tag, sum(amount), count(amount) FROM moves GROUP BY 1;
-- load
DELETE FROM batches WHERE id = 2;
-- cached: a cascade
SELECT year, count(*), sum(amount) FROM moves GROUP BY 1;
-- load
DELETE FROM moves WHERE place = 5; DELETE FROM places WHERE id = 5;
-- cached: a key goes from the facts and from its dimension
SELECT p.town, sum(amount) FROM moves JOIN places p ON p.id = place GROUP BY 1;
-- write
UPDATE moves SET tag = 'own' WHERE id = 9;
-- cached: the session's own write
SELECT tag, count(*) FROM moves GROUP BY 1;

-- warm
SELECT p.town, count(*), sum(amount) FROM moves JOIN places p ON p.id = place GROUP BY 1;
-- load
UPDATE places SET note = 'unused', land = 'land 9' WHERE town = 'town 1';
-- cached: a dimension's change to other columns spares the view
SELECT p.land, sum(amount) FROM moves JOIN places p ON p.id = place GROUP BY 1;
-- load
INSERT INTO places VALUES (9, 'town 9', 'land 0'); INSERT INTO moves (id, year, place, amount) VALUES (7000, 1, 9, 3); DELETE FROM moves WHERE place = 1;
-- cached: a new dimension row arrives with its facts
SELECT p.town, sum(amount) FROM moves JOIN places p ON p.id = place GROUP BY 1;
-- load
UPDATE places SET town = 'town 0' WHERE id = 2;
-- same: a change to a column that it has retires it
SELECT p.town, sum(amount) FROM moves JOIN places p ON p.id = place GROUP BY 1;

-- load
DELETE FROM moves; INSERT INTO moves (id, year, place, tag, amount, loose, weight) VALUES
  (1, 1, 1, 'a', 5, 1.5, 1), (2, 1, 1, 'a', 7, 2.25, 1e20), (3, 1, 1, 'a', 6, 3, 2), (4, 1, 1, 'blank', NULL, NULL, NULL), (5, 1, 1, 'b', 4, 1.0, 4);
-- warm
SELECT tag, count(*), min(amount), max(amount), sum(loose), max(loose), min(loose), sum(weight), max(weight) FROM moves GROUP BY 1;
-- load
INSERT INTO moves (id, year, place, tag, amount, loose, weight) VALUES (6, 1, 1, 'high', 900, 77.12345, 'Infinity'), (7, 1, 1, 'low', -900, -8, -1);
-- cached: a group of NULLs does not win against new extremes, and a longer scale rescales the rest
SELECT min(amount), max(amount), sum(loose), max(loose), min(loose), max(weight) FROM moves WHERE tag IN ('blank', 'high');
-- cached: nor at the other end
SELECT min(amount), max(amount), sum(loose), max(loose), min(loose), max(weight) FROM moves WHERE tag IN ('blank', 'low');
-- load
DELETE FROM moves WHERE id = 6; UPDATE moves SET amount = 8, loose = 1.125, weight = 5 WHERE id = 5;
-- cached: extremes, scales and float sums of groups that were wholly replaced
SELECT tag, min(amount), max(amount), sum(loose), max(loose), min(loose), sum(weight) FROM moves GROUP BY 1;
-- load
DELETE FROM moves WHERE id = 2;
-- cached: a deleted maximum costs only that measure
SELECT tag, count(*), min(amount), max(loose) FROM moves GROUP BY 1;
-- same: the maximum
SELECT max(amount) FROM moves WHERE tag = 'a';
-- same: the scale that went
SELECT sum(loose) FROM moves WHERE tag = 'a';
-- same: what a large float had rounded away
SELECT sum(weight) FROM moves WHERE tag = 'a';
-- load
UPDATE moves SET loose = 'NaN', amount = 'NaN' WHERE id = 1;
-- same: NaN
SELECT sum(loose), max(amount), count(*) FROM moves;

-- warm
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
CREATE TABLE moves_3 PARTITION OF moves FOR VALUES IN (3); INSERT INTO moves (id, year, place) VALUES (1, 3, 1); DROP TABLE moves_3;
-- same: a partition came and went between two polls
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
CREATE TABLE moves_3 PARTITION OF moves FOR VALUES IN (3);
-- warm
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
INSERT INTO moves_3 (id, year, place) VALUES (1, 3, 1);
-- cached: the event trigger covered a new partition
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
ALTER TABLE moves_3 DISABLE TRIGGER ocs_insert; INSERT INTO moves_3 (id, year, place) VALUES (2, 3, 1); ALTER TABLE moves_3 ENABLE ALWAYS TRIGGER ocs_insert;
-- same: a trigger was off for a moment
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
ALTER TABLE moves DETACH PARTITION moves_3; DELETE FROM moves WHERE id = 1; UPDATE moves_3 SET tag = 'away'; ALTER TABLE moves ATTACH PARTITION moves_3 FOR VALUES IN (3);
-- same: a partition was away for a moment
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
TRUNCATE moves_3;
-- same: a truncation
SELECT tag, count(*) FROM moves GROUP BY 1;
-- load
ALTER TABLE moves DROP loose, ADD extra int DEFAULT 7; ALTER TABLE moves RENAME tag TO r; ALTER TABLE moves ALTER weight TYPE numeric;
-- warm
SELECT r, count(*), sum(extra) FROM moves GROUP BY 1;
-- load
INSERT INTO moves (id, year, place, r, extra) VALUES (50, 2, 1, 'later', 1); DELETE FROM moves WHERE id = 3;
-- cached: tracking outlives a change of columns
SELECT r, count(*), sum(extra) FROM moves GROUP BY 1;
-- load
INSERT INTO moves (id, year, place) VALUES (51, 2, 1); DELETE FROM ocs_changes.log;
INSERT INTO ocs_changes.pruned SELECT 'moves'::regclass, 1000000, pg_current_xact_id()::text::bigint;
-- same: the node fell behind the pruning
SELECT r, count(*), sum(extra) FROM moves GROUP BY 1;
-- load
DROP TABLE ocs_changes.log; INSERT INTO moves (id, year, place) VALUES (52, 2, 1);
-- same: a write does not need the log
SELECT r, count(*), sum(extra) FROM moves GROUP BY 1;

-- facts: odd
-- track: odd
-- warm
SELECT t, c, b, d, ts, tz, i, tm, u, m, f, n, count(*), sum(r) FROM odd GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12;
-- load
SET DateStyle = 'German, DMY'; SET IntervalStyle = sql_standard; SET TimeZone = 'Asia/Kathmandu'; SET extra_float_digits = -9; SET search_path = '';
INSERT INTO public.odd VALUES
  ('', ' ', true, '0044-03-15 BC', 'infinity', '1800-01-02 03:04:05.678', '-1 year 2 days -03:00:00.000001', '24:00', gen_random_uuid(), 'a "wild", one', 1.1234567, 50.00, '"\u0000"', '\x00', 2),
  (E'a,"b"\\(c)\né\U0001F600 ', 'x', false, '-infinity', '294276-12-31 23:59:59.999999', '2024-02-03', '1 mon', '00:00:00.5', NULL, 'calm', 'NaN', 'NaN', NULL, NULL, 3),
  ('NULL', '""', NULL, '2024-02-03', NULL, NULL, NULL, NULL, NULL, NULL, '-Infinity', 1e-30, NULL, NULL, 4);
RESET ALL;
-- cached: values of every type, whatever the writer's settings
SELECT t, c, b, d, ts, tz, i, tm, u, m, f, n, count(*), sum(r) FROM odd GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12;
-- load
ALTER TYPE mood RENAME VALUE 'calm' TO 'x'; ALTER TYPE mood RENAME VALUE 'a "wild", one' TO 'calm'; INSERT INTO odd (m, r) VALUES ('calm', 5);
ALTER TYPE mood RENAME VALUE 'calm' TO 'a "wild", one'; ALTER TYPE mood RENAME VALUE 'x' TO 'calm';
-- same: a row was logged under a label that now means another value
SELECT m, sum(r) FROM odd GROUP BY 1;
-- load
CREATE TABLE parent (r int); ALTER TABLE odd INHERIT parent; UPDATE parent SET r = r + 1; ALTER TABLE odd NO INHERIT parent;
-- same: it was written through a parent that it had for a moment
SELECT m, sum(r) FROM odd GROUP BY 1;

-- load
CREATE TABLE kinds (id int PRIMARY KEY, name text); INSERT INTO kinds VALUES (1, 'one'), (2, 'two');
CREATE TABLE loose AS SELECT 1 + n % 2 AS kind, n FROM generate_series(1, 50) n;
CREATE TABLE bound (kind int NOT NULL REFERENCES kinds, n int); INSERT INTO bound TABLE loose;
-- facts: loose
-- track: kinds, loose, bound
-- warm
SELECT name, sum(n) FROM loose JOIN kinds ON id = kind GROUP BY 1;
-- load
INSERT INTO kinds VALUES (3, 'three'); INSERT INTO loose VALUES (3, 1), (4, 1);
-- cached: with no foreign key, a new dimension row spares a view whose facts all had a match
SELECT name, sum(n) FROM loose JOIN kinds ON id = kind GROUP BY 1;
-- load
INSERT INTO kinds VALUES (4, 'four');
-- same: but not once a fact was waiting for it
SELECT name, sum(n) FROM loose JOIN kinds ON id = kind GROUP BY 1;
-- load
SET session_replication_role = replica; INSERT INTO bound VALUES (5, 1); RESET session_replication_role;
-- same: a loader broke a foreign key
SELECT name, max(n) FROM bound JOIN kinds ON id = kind GROUP BY 1;
-- same: and a slice leaves the broken row out
SELECT count(*), min(n) FROM bound JOIN kinds ON id = kind WHERE name = 'one';
-- load
INSERT INTO kinds VALUES (5, 'one');
-- same: the key is mended
SELECT name, max(n) FROM bound JOIN kinds ON id = kind GROUP BY 1;
-- same: for the slice too
SELECT count(*), min(n) FROM bound JOIN kinds ON id = kind WHERE name = 'one';
