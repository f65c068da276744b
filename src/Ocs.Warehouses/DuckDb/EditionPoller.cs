using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Files;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.DuckDb;

/// <summary>Presents the files as a warehouse in which every table is tracked.</summary>
internal sealed class EditionPoller(TimeProvider time)
{
    public WarehouseState Poll(Editions editions, WarehouseState? previous, Watchlist watchlist, CancellationToken cancel)
    {
        var start = time.GetTimestamp();
        using var edition = editions.Open(cancel);
        edition.RestIfIdle();
        var isSame = previous?.Moment.Name == edition.Name;
        var (catalog, tracked) = isSame && previous!.Catalog.Watchlist == watchlist ? (previous.Catalog, previous.Tracked) : Read(edition, previous, watchlist);
        var moment = isSame ? previous!.Moment : new Moment(edition.Name);
        moment.Observe(start, catalog.Tables.Select(table => KeyValuePair.Create(table.Oid, tracked.Versions[table.Oid].Mark)));
        foreach (var version in tracked.Versions.Values)
            version.Observe(start);
        return new WarehouseState { Catalog = catalog, Moment = moment, Tracked = tracked, PolledAt = start, RoundTripMs = 0.1, IsStandby = false, SessionEpoch = "" };
    }

    private static (WatchedCatalog, TrackedTables) Read(Edition edition, WarehouseState? previous, Watchlist watchlist)
    {
        var watched = edition.Tables.Where(table => watchlist.Names.Contains(table.Table.Name)).ToList();
        var tables = watched.ConvertAll(table => table.Table);
        var old = previous?.Catalog;
        var rights = new RoleRights(edition.Tables.Select(table => table.Table.Schema).Append("pg_catalog").ToHashSet(), IsAdmin: true);
        var bindsAlike = old is not null && old.Tables.Select(table => table.Definition)
            .SequenceEqual(tables.Where(table => old.Watchlist.Names.Contains(table.Name)).Select(table => table.Definition));
        var catalog = new WatchedCatalog(
            watchlist, DuckDbDefinitions.Instance, tables, watchlist.Roles.ToDictionary(role => role, _ => rights),
            tables.ToDictionary(table => (DuckDbWarehouse.Role, table.Oid), IReadOnlySet<short> (table) => table.Columns.Select(column => column.Number).ToHashSet()),
            (old?.Generation ?? 0) + (bindsAlike ? 0 : 1));
        var tracked = TrackedTables.None with { Versions = watched.ToDictionary(table => table.Table.Oid, table => table.NewVersion()) };
        return (catalog, tracked.AsIn(previous?.Tracked ?? TrackedTables.None));
    }
}
