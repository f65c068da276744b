using Npgsql;
using Ocs.Cells;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Views;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Postgres.Tracking;
using Ocs.Warehouses.Versions;
using static Ocs.Warehouses.Postgres.ExpressionWriter;

namespace Ocs.Warehouses.Postgres;

/// <summary>The snapshot in which a view and its dimensions are read.</summary>
internal sealed class LoadTransaction(NpgsqlConnection connection, CancellationToken cancel) : StarReader(PostgresDialect.Instance), IAsyncDisposable
{
    /// <summary>
    /// Locks the tables, and only then takes the snapshot. The other way round, a TRUNCATE and refill that commits
    /// between the two would look like an empty table.
    /// </summary>
    /// <param name="polled">From a poll that has ended.</param>
    public async Task BeginAsync(IEnumerable<Table> tables, SessionSettings settings, TrackedTables polled)
    {
        var distinct = tables.DistinctBy(table => table.Oid).ToList();

        // LOCK refuses a materialized view, and a table on which the account has only column grants. A rewrite of one
        // of those changes its definition, and no load is used before a later poll has confirmed its definitions.
        var lockable = await connection.ScalarAsync<string?>(
            "SELECT string_agg(oid::regclass::text, ', ') FROM pg_class WHERE oid = ANY($1) AND relkind IN ('r', 'p') AND has_table_privilege(oid, 'SELECT')",
            cancel, Commands.Oids(distinct.Select(table => table.Oid)));
        var setUp = SessionSettings.Names.Zip(settings.Values, (name, value) => $"SET LOCAL {name} = {Literal(value)};");
        var sameTables = string.Join(" AND ", distinct.Select(table => $"to_regclass({Literal(SqlDialect.NameOf(table))})::oid = {table.Oid}::oid"));
        Snapshot = await connection.ScalarAsync<string?>(
            $"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {(settings.Equals(SessionSettings.Default) ? "" : string.Concat(setUp))}"
            + (lockable is null ? "" : $"LOCK TABLE {lockable} IN ACCESS SHARE MODE;")
            + $"SELECT CASE WHEN pg_is_in_recovery() THEN '' ELSE pg_current_snapshot()::text END WHERE {sameTables}", cancel)
            ?? throw new WarehouseException(WarehouseFault.Busy, "a table was replaced as the load began");
        Tracked = await VersionReader.CountAsync(connection, [.. distinct.Select(table => table.Oid).Where(polled.Versions.ContainsKey)], polled, cancel);
    }

    /// <summary>The pool would end the transaction only at the connection's next use, and hold its locks until then.</summary>
    public async ValueTask DisposeAsync()
    {
        if (connection.State == System.Data.ConnectionState.Open)
            await connection.ScalarAsync<bool>("ROLLBACK", CancellationToken.None);
    }

    protected override Task<bool> HoldsAsync(string condition) => connection.ScalarAsync<bool>($"SELECT {condition}", cancel);

    protected override async Task<View> CopyAsync(ViewReader reader)
    {
        var copy = await connection.BeginRawBinaryCopyAsync($"COPY ({reader.Sql}) TO STDOUT (FORMAT binary)", cancel);
        try
        {
            // A long load must not hold a pool thread, which queries need.
            await using (cancel.Register(() => Abandon(copy.Cancel)))
                return await Task.Factory.StartNew(() => reader.Read(copy, cancel), cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        catch (Exception error) when (error is CellBudgetException or WarehouseException or RelayException or OverflowException)
        {
            // Otherwise closing the stream would read the rest of the table.
            Abandon(copy.Cancel);
            throw;
        }
        finally
        {
            await Task.Run(() => Abandon(copy.Dispose), CancellationToken.None);
        }
    }

    private static void Abandon(Action step)
    {
        try
        {
            step();
        }
        catch (Exception error) when (error is NpgsqlException or OperationCanceledException or InvalidOperationException)
        {
            // The stream has ended already, or ends with the error that cancelling it causes.
        }
    }
}
