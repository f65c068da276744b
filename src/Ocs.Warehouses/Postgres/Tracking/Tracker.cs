using System.Diagnostics;
using System.Net.Sockets;
using Npgsql;
using static Ocs.Warehouses.Postgres.ExpressionWriter;

namespace Ocs.Warehouses.Postgres.Tracking;

/// <summary>Writes and runs the scripts of <c>ocs track</c> and <c>ocs untrack</c>. Each is one transaction. Every call fails with <see cref="WarehouseException"/>.</summary>
public sealed class Tracker(PostgresUrl url) : IAsyncDisposable
{
    private const string Begin = """
        BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE;
        SET LOCAL search_path = pg_catalog, pg_temp;
        SET LOCAL client_min_messages = warning;

        -- Waiting for a lock would hold up the queries behind it, and could end a load by deadlock. If this times out, run it again.
        SET LOCAL lock_timeout = '50ms';

        """;

    private const string OwnerCheck = """
        -- The triggers run with their maker's rights, and write to this schema. Its owner could take those rights over.
        DO $$
        DECLARE
          owner regrole := (SELECT nspowner FROM pg_namespace WHERE nspname = 'ocs_changes');
        BEGIN
          IF pg_get_userbyid(owner) <> current_user AND NOT (SELECT bool_and(rolsuper) FROM pg_roles WHERE oid = owner OR rolname = current_user) THEN
            RAISE 'the schema ocs_changes belongs to %, so connect as that role, or untrack every table first', owner;
          END IF;
        END $$;

        """;

    private const string TriggeredSql = "SELECT tgrelid FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid WHERE pronamespace = to_regnamespace('ocs_changes')";

    private static readonly TimeSpan LockPatience = TimeSpan.FromSeconds(10), RetryPause = TimeSpan.FromMilliseconds(150);

    private static readonly string VacuumedSql = $"""
        SELECT DISTINCT relation::regclass::text FROM unnest($1) root, pg_locks WHERE mode = 'ShareUpdateExclusiveLock' AND relation = ANY ({LogFormat.Tree("root")})
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        """;

    private static readonly string TableSql = $"""
        SELECT format('%I.%I', nspname, relname), CASE
          WHEN relkind NOT IN ('r', 'p') THEN 'it is not a table'
          WHEN nspname = 'ocs_changes' OR starts_with(nspname, 'pg_') THEN 'it is not a table of the warehouse''s own'
          WHEN EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid)
            THEN format('it is a partition or child of %s, so name that', (SELECT min(inhparent)::regclass FROM pg_inherits WHERE inhrelid = c.oid))
          WHEN EXISTS (SELECT FROM pg_class WHERE relkind = 'f' AND oid = ANY ({LogFormat.Tree("c.oid")})) THEN 'it has a foreign partition or child'
          WHEN EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = ANY ({LogFormat.Tree("c.oid")})) THEN 'a subscription feeds it, which fires no statement trigger' END,
          EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid AND inhparent IN ({TriggeredSql}))
        FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = $1::oid
        """;

    private readonly NpgsqlConnection _connection =
        new(new NpgsqlConnectionStringBuilder(url.ConnectionString) { ApplicationName = "ocs track", Pooling = false, Timeout = 10, CommandTimeout = 0 }.ConnectionString);

    private readonly List<(string Given, uint Oid)> _named = [];

    /// <param name="tables">Names as SQL spells them, under the account's search path.</param>
    /// <param name="reader">The role that may read the log; null for the account itself.</param>
    public Task<string> TrackingScriptAsync(IEnumerable<string> tables, string? reader, CancellationToken cancel) => RunAsync(async () =>
    {
        var names = await ResolveAsync(tables, mustSuit: true, cancel);
        var role = await _connection.ScalarAsync<string>(
            "SELECT quote_ident(rolname) FROM pg_roles WHERE rolname = coalesce(nullif($1, ''), session_user)", cancel, Commands.Text(reader ?? ""))
            ?? throw Refusal($"there is no role {reader}");
        return $"""
            {Begin}
            {OwnerCheck}
            {LogFormat.Install}
            GRANT USAGE ON SCHEMA ocs_changes TO {role};
            GRANT SELECT ON ocs_changes.log, ocs_changes.pruned TO {role};
            SELECT ocs_changes.cover(relation, mends => true) FROM unnest({names}) relation;

            {LogFormat.Sweep("'{}'")}
            COMMIT;
            """;
    }, cancel);

    public Task<string> UntrackingScriptAsync(IEnumerable<string> tables, CancellationToken cancel) => RunAsync(async () =>
    {
        var names = await ResolveAsync(tables, mustSuit: false, cancel);
        return await _connection.ScalarAsync<bool>("SELECT to_regnamespace('ocs_changes') IS NULL", cancel) ? "-- No table is tracked." : $"""
            {Begin}
            {LogFormat.Sweep(names)}
            COMMIT;
            """;
    }, cancel);

    /// <summary>Returns whether an event trigger covers new partitions.</summary>
    public Task<bool> ExecuteAsync(string script, CancellationToken cancel) => RunAsync(async () =>
    {
        if (await _connection.ScalarAsync<bool>("SELECT pg_is_in_recovery()", cancel))
            throw Refusal("this server is a standby, so connect to its primary");
        for (var clock = Stopwatch.StartNew(); !await TryAsync(script, cancel); await Task.Delay(RetryPause, cancel))
        {
            if (clock.Elapsed > LockPatience)
                throw Refusal($"a table stayed in use for {LockPatience.TotalSeconds} s, so nothing was changed. Try again when no load is running");

            // Autovacuum gives way only to a longer wait. This one holds no other lock, and stops no reader or writer.
            foreach (var table in await _connection.RowsAsync(VacuumedSql, row => row.GetString(0), cancel, Commands.Oids(_named.Select(named => named.Oid))))
                await TryAsync($"BEGIN; SET LOCAL lock_timeout = '2s'; LOCK ONLY {table} IN SHARE UPDATE EXCLUSIVE MODE; COMMIT", cancel);
        }
        return await _connection.ScalarAsync<bool>("SELECT EXISTS (SELECT FROM pg_event_trigger WHERE evtname = 'ocs_follow')", cancel);
    }, cancel);

    public ValueTask DisposeAsync() => _connection.DisposeAsync();

    private static WarehouseException Refusal(string reason) => new(WarehouseFault.Refused, reason);

    /// <summary>False if the transaction gave way to a lock.</summary>
    private async Task<bool> TryAsync(string transaction, CancellationToken cancel)
    {
        try
        {
            await using var command = new NpgsqlCommand(transaction, _connection);
            await command.ExecuteNonQueryAsync(cancel);
            return true;
        }
        catch (PostgresException error) when (error.SqlState is PostgresErrorCodes.LockNotAvailable or PostgresErrorCodes.DeadlockDetected)
        {
            await _connection.ScalarAsync<bool>("ROLLBACK", cancel);
            return false;
        }
    }

    /// <summary>Zero if there is no such table.</summary>
    private async Task<uint> FindAsync(string table, CancellationToken cancel)
    {
        try
        {
            return await _connection.ScalarAsync<uint>("SELECT pg_catalog.to_regclass($1)::pg_catalog.oid", cancel, Commands.Text(table));
        }
        catch (PostgresException error)
        {
            throw Refusal($"{table}: {error.MessageText}");
        }
    }

    /// <summary>The tables, as an array of regclass. After this the connection sees only the system's names.</summary>
    private async Task<string> ResolveAsync(IEnumerable<string> tables, bool mustSuit, CancellationToken cancel)
    {
        _named.Clear();
        foreach (var table in tables)
            _named.Add((table, await FindAsync(table, cancel)));
        await _connection.ScalarAsync<bool>("SET search_path = pg_catalog, pg_temp", cancel);

        // If the last tracked table was dropped, its name still serves to remove the log.
        if (_named.Find(named => named.Oid == 0).Given is { } missing
            && (mustSuit || await _connection.ScalarAsync<bool>($"SELECT to_regnamespace('ocs_changes') IS NULL OR EXISTS ({TriggeredSql})", cancel)))
        {
            throw Refusal($"there is no table {missing}");
        }
        var names = new List<string>();
        foreach (var (given, oid) in _named.Where(named => named.Oid != 0))
        {
            var (name, obstacle, hasTrackedParent) = (await _connection.RowsAsync(
                TableSql, row => (row.GetString(0), row.IsDBNull(1) ? null : row.GetString(1), row.GetBoolean(2)), cancel, Commands.Text($"{oid}")))[0];
            names.Add((mustSuit || hasTrackedParent) && obstacle is not null ? throw Refusal($"{given}: {obstacle}") : Literal(name));
        }
        return $"ARRAY[{string.Join(", ", names)}]::regclass[]";
    }

    private async Task<T> RunAsync<T>(Func<Task<T>> work, CancellationToken cancel)
    {
        try
        {
            if (_connection.State == System.Data.ConnectionState.Closed)
                await _connection.OpenAsync(cancel);
            return await work();
        }
        catch (Exception error) when (error is NpgsqlException or SocketException or IOException)
        {
            throw new WarehouseException(WarehouseFault.Refused, error switch
            {
                PostgresException server => server.MessageText,
                _ => $"{url}: {error.GetBaseException().Message}",
            }, error);
        }
    }
}
