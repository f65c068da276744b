using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.Versions;

/// <summary>What some cached data was read from, and when.</summary>
/// <param name="Moment">From a poll before the read, so that the data is no older than it.</param>
/// <param name="StartedAt">A timestamp from before the read.</param>
/// <param name="Tracked">The exact versions of those of the tables that were tracked.</param>
public sealed record Provenance(Moment Moment, long StartedAt, IReadOnlyList<Table> Tables, TrackedTables Tracked)
{
    /// <summary>The warehouse's own name for the state that was read.</summary>
    public string Snapshot { get; init; } = "";

    /// <summary>A table on whose definition the data depends, but not on its rows.</summary>
    public Table? Defined { get; init; }

    /// <summary>A timestamp at which the untracked tables' data was surely current.</summary>
    public long ReadAt => Math.Max(StartedAt, Moment.LastSeen);

    /// <summary>A timestamp at which all of it was surely current.</summary>
    public long CurrentAt
    {
        get
        {
            var oldest = long.MaxValue;
            for (var i = 0; i < Tables.Count; i++)
                oldest = Math.Min(oldest, Tracked.Of(Tables[i].Oid) is { } version ? Math.Max(StartedAt, version.LastSeen) : ReadAt);
            return oldest;
        }
    }

    /// <summary>For a read that starts after this poll.</summary>
    public static Provenance After(WarehouseState state, long now, IReadOnlyList<Table> tables) => new(state.Moment, now, tables, state.Tracked);

    public static long OldestOf(Provenance[] lineage)
    {
        var oldest = long.MaxValue;
        foreach (var read in lineage)
            oldest = Math.Min(oldest, read.CurrentAt);
        return oldest;
    }

    /// <summary>The tracked tables in a lineage, with the versions that it has of them.</summary>
    public static IEnumerable<(Table Table, TableVersion Version)> VersionsIn(Provenance[] lineage) => lineage.SelectMany(
        read => read.Tables.Where(table => read.Tracked.Of(table.Oid) is not null), (read, table) => (table, read.Tracked.Of(table.Oid)!));

    /// <summary>Whether the warehouse shows no sign that a table has changed since.</summary>
    /// <param name="asOf">The poll whose versions the tracked tables must have; null for any that a delta leads on from.</param>
    public bool IsUnchanged(WarehouseState state, long? asOf)
    {
        for (var i = 0; i < Tables.Count; i++)
        {
            var oid = Tables[i].Oid;
            var isSame = state.Defines(Tables[i]) && (Tracked.Of(oid), state.Tracked.Of(oid)) switch
            {
                (null, null) => Moment == state.Moment || (Moment.Changes.TryGetValue(oid, out var then) && then == state.Moment.Changes[oid]),
                ({ } own, { } present) => own.LeadsTo(present) && (asOf is not { } polledAt || own.HoldsAt(polledAt)),
                _ => false,
            };
            if (!isSame)
                return false;
        }
        return Defined is null || state.Defines(Defined);
    }
}
