using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.Versions;

/// <summary>What some cached data was read from, and when.</summary>
/// <param name="Moment">From a poll before the read, so that the data is no older than it.</param>
/// <param name="StartedAt">A timestamp from before the read.</param>
/// <param name="Snapshot">The warehouse's own name for the state that was read.</param>
public sealed record Provenance(Moment Moment, long StartedAt, IReadOnlyList<Table> Tables, string Snapshot = "")
{
    /// <summary>A timestamp at which the data was surely current.</summary>
    public long CurrentAt => Math.Max(StartedAt, Moment.LastSeen);

    /// <summary>A timestamp at which all of it was current.</summary>
    public static long OldestOf(Provenance[] lineage)
    {
        var oldest = long.MaxValue;
        foreach (var read in lineage)
            oldest = Math.Min(oldest, read.CurrentAt);
        return oldest;
    }

    /// <summary>Whether the warehouse shows no sign that a table has changed since.</summary>
    public bool IsUnchanged(WarehouseState state)
    {
        for (var i = 0; i < Tables.Count; i++)
        {
            var oid = Tables[i].Oid;
            if (!state.Defines(Tables[i]) || (Moment != state.Moment && (!Moment.Changes.TryGetValue(oid, out var then) || then != state.Moment.Changes[oid])))
                return false;
        }
        return true;
    }
}
