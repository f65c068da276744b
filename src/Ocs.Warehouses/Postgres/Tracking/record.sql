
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
    SELECT @SHAPE@ INTO shape FROM below;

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
