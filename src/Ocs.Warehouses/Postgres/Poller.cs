using System.Globalization;
using Npgsql;
using Ocs.Warehouses.Postgres.Catalog;
using Ocs.Warehouses.Postgres.Tracking;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Postgres;

/// <summary>Finds out what has changed since the last poll. While nothing commits, that takes one round trip.</summary>
internal sealed class Poller(string adminRole, TimeProvider time)
{
    public const int OldestVersion = 13;

    /// <summary>Past this many finished transactions, one of them is taken to have committed.</summary>
    private const ulong MaxTransactionsChecked = 1000;

    // After a reset, the counts could climb back to what they were.
    private const string ChangesSql = """
        SELECT ARRAY(SELECT pg_stat_get_tuples_inserted(o) + pg_stat_get_tuples_updated(o) + pg_stat_get_tuples_deleted(o) FROM unnest($1) o),
               (SELECT coalesce(date_part('epoch', pg_stat_get_db_stat_reset_time(oid)) * 1e6, 0)::int8 FROM pg_database WHERE datname = current_database())
        """;

    // A standby's snapshot does not list running transactions, so its position in the log stands in for it.
    private const string PositionSql = $"""
        SELECT pg_is_in_recovery(), CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn()::text ELSE pg_current_snapshot()::text END,
               (date_part('epoch', {Commands.StartTime}) * 1000)::int8, pg_conf_load_time()::text
        """;

    private readonly WatchedCatalogReader _catalog = new(adminRole);

    /// <summary>From the latest poll.</summary>
    public TrackedTables Tracked { get; private set; } = TrackedTables.None;

    public async Task<WarehouseState> PollAsync(NpgsqlConnection connection, WarehouseState? previous, Watchlist watchlist, CancellationToken cancel)
    {
        if (connection.PostgreSqlVersion.Major < OldestVersion)
            throw new WarehouseException(WarehouseFault.Refused, $"it runs PostgreSQL {connection.PostgreSqlVersion.Major}, and OCS needs {OldestVersion} or later");
        var start = time.GetTimestamp();
        var last = previous?.Cursor as Cursor;
        var reading = await ReadAsync(connection, previous?.Catalog, cancel);
        var roundTrip = time.GetElapsedTime(start).TotalMilliseconds;
        var isSameMoment = last is not null && !await HasCommittedAsync(connection, last.Position, reading.Position, cancel);
        var (catalog, isCatalogCurrent) = (last?.Catalog, isSameMoment && last!.IsCatalogCurrent);
        var tracked = previous?.Tracked ?? TrackedTables.None;
        if (catalog is null || !isCatalogCurrent || catalog.Watched.Watchlist != watchlist)
        {
            catalog = await _catalog.ReadAsync(connection, catalog, watchlist, cancel);
            tracked = await VersionReader.SurveyAsync(connection, catalog.Watched.Tables.Select(table => table.Oid), tracked, cancel);
            var before = reading.Position;
            reading = await ReadAsync(connection, catalog.Watched, cancel);
            isCatalogCurrent = reading.Position == before && !_catalog.IsIncomplete;
            isSameMoment = isSameMoment && !await HasCommittedAsync(connection, before, reading.Position, cancel);
        }

        var moment = isSameMoment ? previous!.Moment : new Moment($"{reading.Position.StartedAt} {reading.Position.Token}");
        moment.Observe(start, reading.Changes);
        foreach (var version in tracked.Versions.Values)
            version.Observe(start);
        return new WarehouseState
        {
            Catalog = catalog.Watched,
            Moment = moment,
            Tracked = Tracked = tracked,
            PolledAt = start,
            RoundTripMs = roundTrip,
            IsStandby = reading.Position.IsStandby,
            SessionEpoch = catalog.Names + reading.ConfiguredAt is var epoch && epoch == previous?.SessionEpoch ? previous.SessionEpoch : epoch,
            Cursor = new Cursor(reading.Position, catalog, isCatalogCurrent),
        };
    }

    /// <summary>The statistics are read before the position, so that they count no commit of a later moment.</summary>
    private static async Task<Reading> ReadAsync(NpgsqlConnection connection, WatchedCatalog? catalog, CancellationToken cancel)
    {
        var tables = catalog?.Tables ?? [];
        await using var batch = new NpgsqlBatch(connection)
        {
            BatchCommands = { new(ChangesSql) { Parameters = { Commands.Oids(tables.SelectMany(table => table.Members)) } }, new(PositionSql) },
        };
        await using var reader = await batch.ExecuteReaderAsync(cancel);
        await reader.ReadAsync(cancel);
        var (counts, resetAt) = (reader.GetFieldValue<long[]>(0), reader.GetInt64(1));
        await reader.NextResultAsync(cancel);
        await reader.ReadAsync(cancel);
        var position = new Position(reader.GetBoolean(0), reader.GetString(1), reader.GetInt64(2));

        // A restart can reset the statistics, empty an unlogged table or bring up a restored copy, so it counts as a change.
        var changes = new Dictionary<uint, long>();
        var next = 0;
        foreach (var table in tables)
            changes[table.Oid] = position.StartedAt * 1_000_003 + resetAt + counts[next..(next += table.Members.Count)].Sum();
        return new Reading(position, changes, reader.GetString(3));
    }

    /// <summary>A transaction that only locked a table, or rolled back, moves the snapshot without changing any data.</summary>
    private static async Task<bool> HasCommittedAsync(NpgsqlConnection connection, Position from, Position to, CancellationToken cancel)
    {
        if (from == to)
            return false;
        if (from.IsStandby || to.IsStandby || from.StartedAt != to.StartedAt)
            return true;
        var (before, after) = (Snapshot.Parse(from.Token), Snapshot.Parse(to.Token));
        if (after.Next < before.Next || after.Next - before.Next > MaxTransactionsChecked)
            return true;
        var finished = before.Running.Concat(Enumerable.Range(0, (int)(after.Next - before.Next)).Select(i => before.Next + (ulong)i)).Except(after.Running);
        return await connection.ScalarAsync<bool>(
            "SELECT EXISTS (SELECT FROM unnest($1) x WHERE pg_xact_status(x::xid8) IS DISTINCT FROM 'aborted')",
            cancel, Commands.Texts(finished.Select(id => id.ToString(CultureInfo.InvariantCulture))));
    }

    private sealed record Position(bool IsStandby, string Token, long StartedAt);

    private sealed record Reading(Position Position, Dictionary<uint, long> Changes, string ConfiguredAt);

    /// <param name="IsCatalogCurrent">False if a transaction finished while the catalog was being read, or a lock hid a part of it.</param>
    private sealed record Cursor(Position Position, CatalogReading Catalog, bool IsCatalogCurrent);

    private sealed record Snapshot(ulong Next, ulong[] Running)
    {
        public static Snapshot Parse(string text)
        {
            var ids = text.Split([':', ','], StringSplitOptions.RemoveEmptyEntries).Select(id => ulong.Parse(id, CultureInfo.InvariantCulture)).ToArray();
            return new Snapshot(ids[1], ids[2..]);
        }
    }
}
