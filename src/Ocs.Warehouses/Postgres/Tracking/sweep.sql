-- Takes the triggers off the named tables and off partitions that have left a tracked table, and the schema away after the last.
-- It runs nothing in the schema, which may be damaged or another role's.
DO $sweep$
DECLARE
  own oid[] := ARRAY(SELECT oid FROM pg_proc WHERE pronamespace = to_regnamespace('ocs_changes'));
  command text;
BEGIN
  FOR command IN
    WITH RECURSIVE kept (member) AS (
      SELECT tgrelid FROM pg_trigger WHERE tgfoid = ANY (own) AND tgnargs = 0 AND tgrelid <> ALL (@NAMED@)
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
