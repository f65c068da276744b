BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE;
SET LOCAL search_path = pg_catalog, pg_temp;
SET LOCAL client_min_messages = warning;

-- Waiting for a lock would hold up the queries behind it, and could end a load by deadlock. If this times out, run it again.
SET LOCAL lock_timeout = '50ms';

-- The triggers run with their maker's rights, and write to this schema. Its owner could take those rights over.
DO $$
DECLARE
  owner regrole := (SELECT nspowner FROM pg_namespace WHERE nspname = 'ocs_changes');
BEGIN
  IF pg_get_userbyid(owner) <> current_user AND NOT (SELECT bool_and(rolsuper) FROM pg_roles WHERE oid = owner OR rolname = current_user) THEN
    RAISE 'the schema ocs_changes belongs to %, so connect as that role, or untrack every table first', owner;
  END IF;
END $$;

DO $install$
DECLARE
  is_new boolean := to_regclass('ocs_changes.log') IS NULL OR to_regclass('ocs_changes.pruned') IS NULL;
  identity text;
  command text;
  body text := $body$
DECLARE
  changed bigint := 0;
  shape bigint;
  stack text;
BEGIN
  BEGIN
    IF TG_OP = 'UPDATE' AND EXISTS (SELECT FROM pg_partitioned_table WHERE partrelid = TG_RELID) THEN
      GET DIAGNOSTICS stack = PG_CONTEXT;
      IF ocs_changes.may_hide_moves(TG_RELID, stack, sets_key => TG_NAME = 'ocs_move') THEN
        RAISE 'a MERGE may have moved rows between partitions';
      ELSIF TG_NAME = 'ocs_move' THEN
        RETURN NULL;
      END IF;
    END IF;

    -- An update adds fewer rows than it removes if a partition's trigger drops those that move there.
    IF TG_OP = 'INSERT' THEN
      SELECT count(*) INTO changed FROM added;
    ELSE
      SELECT count(*) INTO changed FROM removed;
    END IF;
    IF changed = 0 THEN
      RETURN NULL;
    ELSIF changed > 10000000 THEN
      RAISE 'reloading is cheaper than logging so many rows';
    END IF;

    -- Tells a reader if rows went into a partition that has gone since, or name enum labels that have changed since.
    WITH RECURSIVE below (oid) AS (SELECT TG_RELID UNION SELECT inhrelid FROM below JOIN pg_inherits ON inhparent = below.oid)
    SELECT (sum(below.oid::bigint) + coalesce((SELECT sum(hashtext(concat(e.oid, enumlabel))) FROM pg_enum e
      WHERE EXISTS (SELECT FROM pg_attribute WHERE attrelid = TG_RELID AND atttypid >= 16384)), 0))::bigint INTO shape FROM below;

    -- format() calls only the types' output functions. A cast or to_jsonb() could call a function of the table's owner.
    IF TG_OP <> 'INSERT' THEN
      INSERT INTO ocs_changes.log
      SELECT TG_RELID, pg_current_xact_id(), clock_timestamp(), shape, -1, count(*), array_agg(line)
      FROM (SELECT format('%s', ROW(r.*)) AS line, row_number() OVER () / 1000 AS batch FROM removed r) lines GROUP BY batch;
    END IF;
    IF TG_OP <> 'DELETE' THEN
      INSERT INTO ocs_changes.log
      SELECT TG_RELID, pg_current_xact_id(), clock_timestamp(), shape, 1, count(*), array_agg(line)
      FROM (SELECT format('%s', ROW(r.*)) AS line, row_number() OVER () / 1000 AS batch FROM added r) lines GROUP BY batch;
    END IF;
  EXCEPTION WHEN OTHERS THEN
    -- The write goes on. An entry with no rows makes nodes reload, and so does a missing log.
    IF to_regclass('ocs_changes.log') IS NOT NULL THEN
      INSERT INTO ocs_changes.log VALUES (TG_RELID, pg_current_xact_id(), clock_timestamp(), 0, 0, 1, NULL);
    END IF;
  END;

  -- Writers prune, so the log is bounded while no node runs. The clock is the die: random() and sequences have state that the session can see.
  IF date_part('microseconds', clock_timestamp())::int % 499 <= changed / 20 THEN
    BEGIN
      PERFORM ocs_changes.prune(changed);
    EXCEPTION WHEN OTHERS THEN
      NULL;
    END;
  END IF;
  RETURN NULL;
END
$body$;
BEGIN
  IF to_regnamespace('ocs_changes') IS NULL THEN
    CREATE SCHEMA ocs_changes;
    COMMENT ON SCHEMA ocs_changes IS 'The change log of OCS, the OLAP cache. "ocs untrack" removes it.';
  END IF;

  -- One entry holds up to 1,000 rows that a statement added (sign 1) or removed (sign -1), each as a record's text.
  -- The tables are unlogged, so they cost writers no WAL, and a publication FOR ALL TABLES leaves them out.
  CREATE UNLOGGED TABLE IF NOT EXISTS ocs_changes.log (relation oid, xid xid8, at timestamptz, shape bigint, sign smallint, row_count bigint, rows text[]);
  CREATE UNLOGGED TABLE IF NOT EXISTS ocs_changes.pruned (relation oid PRIMARY KEY, row_count bigint, newest_xid bigint);

  -- A log that was restored from a dump names another server's transactions, so it starts again.
  identity := format('OCS change log, format 1, of %s/%s/%s', (pg_control_system()).system_identifier,
    (SELECT oid FROM pg_database WHERE datname = current_database()), 'ocs_changes.log'::regclass::oid);
  IF is_new OR obj_description('ocs_changes.log'::regclass, 'pg_class') IS DISTINCT FROM identity THEN
    TRUNCATE ocs_changes.log, ocs_changes.pruned;
    CREATE INDEX IF NOT EXISTS log_xid ON ocs_changes.log (xid);
    ALTER TABLE ocs_changes.log ALTER rows SET STORAGE EXTERNAL;
    EXECUTE format('COMMENT ON TABLE ocs_changes.log IS %L', identity);
  END IF;

  -- Replacing the function retires every view, so that is done only if it differs.
  IF (SELECT prosrc FROM pg_proc WHERE oid = to_regprocedure('ocs_changes.record()')) IS DISTINCT FROM body THEN
    EXECUTE format('CREATE OR REPLACE FUNCTION ocs_changes.record() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp '
      'SET DateStyle = ISO SET IntervalStyle = postgres SET TimeZone = UTC SET extra_float_digits = 3 SET jit = off SET lock_timeout = 0 AS %L', body);
  END IF;

  -- Entries are kept for a day, or for ten minutes while the log is over 1 GB.
  CREATE OR REPLACE FUNCTION ocs_changes.prune(changed bigint) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
  DECLARE
    is_large boolean := pg_total_relation_size('ocs_changes.log') > 1 << 30;
  BEGIN
    -- A serializable transaction that reads the log conflicts with every other writer, so it prunes only when it must.
    IF (is_large OR current_setting('transaction_isolation') <> 'serializable') AND pg_try_advisory_xact_lock('ocs_changes.log'::regclass::oid::int, 0) THEN
      WITH oldest AS (
        SELECT ctid, at, sum(row_count) OVER (ORDER BY xid ROWS UNBOUNDED PRECEDING) AS so_far
        FROM (SELECT ctid, xid, at, row_count FROM ocs_changes.log ORDER BY xid LIMIT 5000 + changed / 100) entries),
      gone AS (
        DELETE FROM ocs_changes.log WHERE ctid = ANY (ARRAY(
          SELECT ctid FROM oldest WHERE so_far <= 50000 + 4 * changed AND at < now() - CASE WHEN is_large THEN interval '10 minutes' ELSE interval '1 day' END))
        RETURNING relation, xid, row_count)
      INSERT INTO ocs_changes.pruned AS p SELECT relation, sum(row_count), max(xid::text::bigint) FROM gone GROUP BY relation
      ON CONFLICT (relation) DO UPDATE SET row_count = p.row_count + excluded.row_count, newest_xid = greatest(p.newest_xid, excluded.newest_xid);
      IF FOUND THEN
        DELETE FROM ocs_changes.pruned WHERE NOT EXISTS (SELECT FROM pg_class WHERE oid = relation);
      END IF;
    END IF;
  END $$;

  CREATE OR REPLACE FUNCTION ocs_changes.tree(root oid) RETURNS SETOF oid LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE below (oid) AS (SELECT root UNION SELECT inhrelid FROM below JOIN pg_inherits ON inhparent = below.oid) SELECT oid FROM below $$;

  CREATE OR REPLACE FUNCTION ocs_changes.keys(member oid) RETURNS name[] LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ARRAY(SELECT attname FROM pg_depend JOIN pg_attribute ON (attrelid, attnum) = (objid, objsubid)
                 WHERE classid = 'pg_class'::regclass AND objid = member AND refclassid = classid AND refobjid = member AND deptype = 'i') $$;

  -- PostgreSQL shows statement triggers the rows that an UPDATE moves between partitions, but not those that a MERGE moves.
  -- This is false only if the statement is no MERGE, or if it moved nothing. The trigger ocs_move asks when a key column is set.
  CREATE OR REPLACE FUNCTION ocs_changes.may_hide_moves(root oid, stack text, sets_key boolean) RETURNS boolean LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
  DECLARE
    members oid[];
  BEGIN
    IF (CASE WHEN strpos(stack, chr(10)) = 0 THEN current_query() WHEN split_part(stack, chr(10), 2) ^@ 'SQL statement "' THEN stack END) !~* '[[:<:]](merge|execute|fetch)[[:>:]]' THEN
      RETURN false;
    END IF;
    members := ARRAY(SELECT ocs_changes.tree(root));

    -- A move counts as a deletion. A row can also move by a key of a lower level, or by a trigger that changes it.
    RETURN (NOT current_setting('track_counts')::boolean OR EXISTS (SELECT FROM unnest(members) member WHERE pg_stat_get_xact_tuples_deleted(member) > 0))
      AND (sets_key OR NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = root AND tgname = 'ocs_move' AND tgenabled = 'A')
        OR EXISTS (SELECT FROM pg_partitioned_table WHERE partrelid = ANY (members) AND NOT ocs_changes.keys(partrelid) <@ ocs_changes.keys(root))
        OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ANY (members) AND tgtype & 19 = 19));
  END $$;

  -- A statement trigger fires only on the table that the statement names, so every partition needs its own. Those have an argument, which marks them.
  CREATE OR REPLACE FUNCTION ocs_changes.cover(root oid, mends boolean) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
  DECLARE
    member regclass;
    is_child boolean;
    action text;
  BEGIN
    FOR member IN SELECT ocs_changes.tree(root) LOOP
      is_child := EXISTS (SELECT FROM pg_inherits WHERE inhrelid = member);
      CONTINUE WHEN 3 = (SELECT count(*) FROM pg_trigger WHERE tgrelid = member AND tgfoid = 'ocs_changes.record()'::regprocedure AND tgname <> 'ocs_move'
                         AND (tgenabled = 'A' AND (tgnargs > 0) = is_child OR NOT mends));
      action := format('EXECUTE FUNCTION ocs_changes.record(%s)', CASE WHEN is_child THEN 'child' END);
      PERFORM ocs_changes.uncover(member);
      EXECUTE format('CREATE TRIGGER ocs_insert AFTER INSERT ON %s REFERENCING NEW TABLE AS added %s', member, action);
      EXECUTE format('CREATE TRIGGER ocs_update AFTER UPDATE ON %s REFERENCING OLD TABLE AS removed NEW TABLE AS added %s', member, action);
      EXECUTE format('CREATE TRIGGER ocs_delete AFTER DELETE ON %s REFERENCING OLD TABLE AS removed %s', member, action);
      EXECUTE format('ALTER TABLE ONLY %s ENABLE ALWAYS TRIGGER ocs_insert, ENABLE ALWAYS TRIGGER ocs_update, ENABLE ALWAYS TRIGGER ocs_delete', member);
      IF ocs_changes.keys(member) <> '{}' THEN
        EXECUTE format('CREATE TRIGGER ocs_move AFTER UPDATE OF %s ON %s %s', (SELECT string_agg(quote_ident(key), ', ') FROM unnest(ocs_changes.keys(member)) key), member, action);
        EXECUTE format('ALTER TABLE ONLY %s ENABLE ALWAYS TRIGGER ocs_move', member);
      END IF;
    END LOOP;
  END $$;

  CREATE OR REPLACE FUNCTION ocs_changes.uncover(member regclass) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
  DECLARE
    name text;
  BEGIN
    FOR name IN SELECT tgname FROM pg_trigger WHERE tgrelid = member AND tgfoid = 'ocs_changes.record()'::regprocedure LOOP
      EXECUTE format('DROP TRIGGER %I ON %s', name, member);
    END LOOP;
  END $$;

  -- Covers partitions as they are made or attached. A foreign one would make writes through its parents fail, so those lose their triggers.
  CREATE OR REPLACE FUNCTION ocs_changes.follow() RETURNS event_trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  DECLARE
    touched record;
  BEGIN
    -- A dump sets these two, and brings its own triggers.
    IF current_setting('check_function_bodies') = 'off' AND current_setting('row_security') = 'off' THEN
      RETURN;
    END IF;
    FOR touched IN
      WITH RECURSIVE above (relation, ancestor) AS (
        SELECT objid, objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass AND object_type IN ('table', 'foreign table')
        UNION SELECT relation, inhparent FROM above JOIN pg_inherits ON inhrelid = ancestor)
      SELECT * FROM above WHERE EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ancestor AND tgfoid = 'ocs_changes.record()'::regprocedure AND tgnargs = 0)
    LOOP
      IF EXISTS (SELECT FROM pg_class WHERE relkind = 'f' AND oid IN (SELECT ocs_changes.tree(touched.ancestor))) THEN
        PERFORM ocs_changes.uncover(ocs_changes.tree(touched.ancestor));
      ELSE
        PERFORM ocs_changes.cover(touched.relation, mends => false);
      END IF;
    END LOOP;
  EXCEPTION WHEN OTHERS THEN
    RAISE WARNING 'OCS could not put its triggers on a new partition, so run "ocs track" again: %', SQLERRM;
  END $$;

  IF current_setting('is_superuser')::boolean AND NOT EXISTS (SELECT FROM pg_event_trigger WHERE evtname = 'ocs_follow') THEN
    CREATE EVENT TRIGGER ocs_follow ON ddl_command_end EXECUTE FUNCTION ocs_changes.follow();
    ALTER EVENT TRIGGER ocs_follow ENABLE ALWAYS;
  END IF;

  -- Nobody else may put the trigger on a table, and default privileges may not open the log.
  FOR command IN
    SELECT DISTINCT format('REVOKE ALL ON %s FROM %s', object, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
    FROM (SELECT 'SCHEMA ocs_changes', nspacl, nspowner FROM pg_namespace WHERE nspname = 'ocs_changes'
          UNION ALL SELECT 'TABLE ' || oid::regclass, relacl, relowner FROM pg_class WHERE relnamespace = 'ocs_changes'::regnamespace AND relkind = 'r'
          UNION ALL SELECT 'FUNCTION ' || oid::regprocedure, coalesce(proacl, acldefault('f', proowner)), proowner
                    FROM pg_proc WHERE pronamespace = 'ocs_changes'::regnamespace
         ) objects (object, acl, owner), aclexplode(acl)
    WHERE grantee = 0 OR (is_new AND grantee <> owner)
  LOOP
    EXECUTE command;
  END LOOP;
END $install$;

GRANT USAGE ON SCHEMA ocs_changes TO postgres;
GRANT SELECT ON ocs_changes.log, ocs_changes.pruned TO postgres;
SELECT ocs_changes.cover(relation, mends => true) FROM unnest(ARRAY[E'public.orders']::regclass[]) relation;

-- Takes the triggers off the named tables and off partitions that have left a tracked table, and the schema away after the last.
-- It runs nothing in the schema, which may be damaged or another role's.
DO $sweep$
DECLARE
  own oid[] := ARRAY(SELECT oid FROM pg_proc WHERE pronamespace = to_regnamespace('ocs_changes'));
  command text;
BEGIN
  FOR command IN
    WITH RECURSIVE kept (member) AS (
      SELECT tgrelid FROM pg_trigger WHERE tgfoid = ANY (own) AND tgnargs = 0 AND tgrelid <> ALL ('{}')
      UNION SELECT inhrelid FROM kept JOIN pg_inherits ON inhparent = member)
    SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
    WHERE tgfoid = ANY (own) AND tgrelid NOT IN (TABLE kept) AND (tgnargs = 0 OR pg_has_role(relowner, 'USAGE'))
  LOOP
    EXECUTE command;
  END LOOP;
  IF NOT EXISTS (SELECT FROM pg_trigger WHERE tgfoid = ANY (own)) AND (SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = 'ocs_changes') THEN
    DROP EVENT TRIGGER IF EXISTS ocs_follow;
    DROP FUNCTION IF EXISTS ocs_changes.follow, ocs_changes.cover, ocs_changes.uncover, ocs_changes.may_hide_moves, ocs_changes.keys, ocs_changes.tree,
      ocs_changes.prune, ocs_changes.record;
    DROP TABLE IF EXISTS ocs_changes.log, ocs_changes.pruned;
    DROP SCHEMA ocs_changes;
  END IF;
END $sweep$;

COMMIT;
