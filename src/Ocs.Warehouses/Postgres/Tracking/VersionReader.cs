using Npgsql;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Postgres.Tracking;

/// <summary>Reads how many rows the change log has recorded for each tracked table. It opens no table but the log's.</summary>
internal static class VersionReader
{
    // The schema could be anybody's, so nothing in it is read unless it is plain tables of built-in types.
    private const string SurveySql = """
        SELECT ARRAY(SELECT DISTINCT tgrelid FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid WHERE tgrelid = ANY ($1) AND pronamespace = n.oid), CASE
          WHEN pg_is_in_recovery() THEN 'the warehouse is a standby, whose snapshots cannot tell what the log holds'
          WHEN NOT has_schema_privilege(n.oid, 'USAGE') OR NOT bool_and(has_table_privilege(c.oid, 'SELECT')) THEN 'OCS''s account is not the log''s --reader'
          WHEN count(c.oid) < 2 OR bool_or(relkind <> 'r' OR relrowsecurity OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND atttypid >= 16384))
            OR NOT EXISTS (SELECT FROM pg_proc WHERE pronamespace = n.oid AND proname = 'record' AND prosrc = $2 AND prosecdef)
            THEN 'the change log is damaged, or of a later format' END
        FROM pg_namespace n LEFT JOIN pg_class c ON relnamespace = n.oid AND relname IN ('log', 'pruned') WHERE nspname = 'ocs_changes' GROUP BY n.oid
        """;

    // It is one statement, so the epoch and the count are of one snapshot. A catalog row's xmin shows even a change that was undone:
    // a column's, for one, that the table had a parent for a moment.
    private static readonly string CountSql = $"""
        SELECT t.oid, pg_current_snapshot()::text, state.fault, state.epoch, CASE
          WHEN state.fault IS NOT NULL THEN 0
          WHEN state.epoch = t.epoch AND pruned.newest_xid < pg_snapshot_xmin(t.since::pg_snapshot)::text::bigint
            THEN t.row_count + (SELECT coalesce(sum(row_count), 0) FROM ONLY ocs_changes.log WHERE relation = ANY (tree.oids) AND {LogFormat.UnseenBy("t.since::pg_snapshot")})
          ELSE pruned.row_count + (SELECT coalesce(sum(row_count), 0) FROM ONLY ocs_changes.log WHERE relation = ANY (tree.oids)) END::bigint
        FROM unnest($1, $2, $3, $4) t (oid, epoch, row_count, since),
        LATERAL (SELECT {LogFormat.Tree("t.oid")} AS oids OFFSET 0) tree,
        LATERAL (SELECT coalesce(sum(row_count), 0) AS row_count, coalesce(max(newest_xid), 0) AS newest_xid FROM ONLY ocs_changes.pruned WHERE relation = ANY (tree.oids)) pruned,
        LATERAL (
          SELECT CASE
            WHEN obj_description('ocs_changes.log'::regclass, 'pg_class') IS DISTINCT FROM {LogFormat.Identity} THEN 'the database was restored or upgraded'
            WHEN EXISTS (SELECT FROM pg_inherits WHERE inhrelid = ANY (tree.oids) AND inhparent <> ALL (tree.oids)) THEN 'it can be written through a parent table'
            WHEN EXISTS (SELECT FROM pg_prepared_xacts WHERE database = current_database() AND prepared < {Commands.StartTime})
              THEN 'a transaction from before the warehouse restarted is still prepared, and a crash empties the log'
            WHEN EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = ANY (tree.oids)) THEN 'a subscription feeds it'
            WHEN EXISTS (SELECT FROM pg_attribute WHERE attrelid = t.oid AND attgenerated = 'v') THEN 'it has a virtual column'
            WHEN count(*) <> 3 * cardinality(tree.oids)
              OR count(DISTINCT (tgrelid, tgtype)) FILTER (WHERE tgenabled = 'A' AND tgqual IS NULL AND tgtype IN (4, 8, 16)) <> 3 * cardinality(tree.oids)
              THEN 'a trigger on it or on a partition is missing, or is not ENABLE ALWAYS' END AS fault,
            hashtextextended(concat_ws(';', date_part('epoch', {Commands.StartTime}), string_agg(concat(g.oid, ' ', g.xmin), ',' ORDER BY g.oid),
              (SELECT xmin FROM pg_proc WHERE oid = 'ocs_changes.record()'::regprocedure),
              (SELECT string_agg(concat_ws(' ', oid, relfilenode, relnatts), ',' ORDER BY oid) FROM pg_class
               WHERE oid = ANY (tree.oids || ARRAY['ocs_changes.log'::regclass::oid, 'ocs_changes.pruned'::regclass::oid])),
              (SELECT sum(a.xmin::text::bigint) FROM pg_class c JOIN pg_attribute a ON attrelid = c.oid WHERE c.oid = ANY (tree.oids) AND NOT relispartition AND attnum > 0),
              (SELECT string_agg(concat(inhrelid, ' ', xmin), ',' ORDER BY inhrelid, inhseqno) FROM pg_inherits WHERE inhrelid = ANY (tree.oids))), 0) AS epoch
          FROM pg_trigger g WHERE tgrelid = ANY (tree.oids) AND tgfoid = 'ocs_changes.record()'::regprocedure AND tgname <> 'ocs_move') state
        """;

    /// <summary>For a poll. A log that cannot be read leaves its tables untracked.</summary>
    public static async Task<TrackedTables> SurveyAsync(NpgsqlConnection connection, IEnumerable<uint> tables, TrackedTables known, CancellationToken cancel)
    {
        var found = await connection.RowsAsync(
            SurveySql, row => (row.GetFieldValue<uint[]>(0), row.IsDBNull(1) ? null : row.GetString(1)), cancel, Commands.Oids(tables), Commands.Text(LogFormat.Record));
        if (found is not [([_, ..] triggered, var fault)])
            return TrackedTables.None;
        try
        {
            if (fault is null)
                return await CountAsync(connection, triggered, known, cancel);
        }
        catch (PostgresException error) when (error.InvariantSeverity == "ERROR")
        {
            fault = $"the change log cannot be read: {error.MessageText}";
        }
        return new(TrackedTables.None.Versions, triggered.ToDictionary(table => table, _ => fault));
    }

    /// <summary>The versions in the connection's snapshot. One that is among <paramref name="known"/> is the same object.</summary>
    /// <param name="known">From an earlier snapshot. Only what it did not see is counted.</param>
    public static async Task<TrackedTables> CountAsync(NpgsqlConnection connection, IReadOnlyList<uint> tables, TrackedTables known, CancellationToken cancel)
    {
        var before = tables.Select(table => known.Versions.GetValueOrDefault(table)).ToList();
        var rows = tables.Count == 0 ? [] : await connection.RowsAsync(
            CountSql, row => (row.GetFieldValue<uint>(0), row.GetString(1), row.IsDBNull(2) ? null : row.GetString(2), row.GetInt64(3), row.GetInt64(4)), cancel,
            Commands.Oids(tables), Commands.Numbers(before.Select(version => version?.Epoch ?? 0)), Commands.Numbers(before.Select(version => version?.Rows ?? 0)),
            Commands.Texts(before.Select(version => version?.Snapshot ?? "1:1:")));
        var (versions, faults) = (new Dictionary<uint, TableVersion>(), new Dictionary<uint, string>());
        foreach (var (table, snapshot, fault, epoch, count) in rows)
        {
            if (fault is not null)
                faults[table] = fault;
            else if (known.Versions.GetValueOrDefault(table) is { } same && (same.Epoch, same.Rows) == (epoch, count))
                (versions[table] = same).Snapshot = snapshot;
            else
                versions[table] = new TableVersion(epoch, count, snapshot);
        }
        return new(versions, faults);
    }
}
