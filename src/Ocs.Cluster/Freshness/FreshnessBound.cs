using Ocs.Sql.Catalog;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Freshness;

/// <summary>Decides whether cached data is fresh enough to be used now.</summary>
/// <param name="NotBefore">The data must have been current at this timestamp or later.</param>
internal readonly record struct FreshnessBound(WarehouseState State, Changes Changes, long NotBefore)
{
    /// <summary>The poll whose versions of the tracked tables all the data must have, so that it is one committed state.</summary>
    public long AsOf { get; init; } = State.PolledAt;

    /// <summary>The last poll at which none of a lineage's tracked tables had changed.</summary>
    public static long LastHeld(Provenance[] lineage) => Provenance.VersionsIn(lineage).Select(own => own.Version.LastSeen).Append(long.MaxValue).Min();

    /// <summary>The earliest timestamp at which data from these tables may have been current.</summary>
    public long EarliestFor(IEnumerable<Table> tables)
    {
        var earliest = NotBefore;
        foreach (var table in tables)
            earliest = Math.Max(earliest, WrittenAt(table));
        return earliest;
    }

    public bool Accepts(Provenance read) => read.CurrentAt >= NotBefore && read.IsUnchanged(State, AsOf) && HasFreshUntracked(read);

    public bool Accepts(Provenance[] lineage)
    {
        foreach (var read in lineage)
        {
            if (!Accepts(read))
                return false;
        }
        return true;
    }

    /// <summary>Whether it is fresh, or deltas could make it so.</summary>
    public bool Keeps(Provenance[] lineage)
    {
        foreach (var read in lineage)
        {
            if (!read.IsUnchanged(State, null) || !HasFreshUntracked(read))
                return false;
        }
        return true;
    }

    private bool HasFreshUntracked(Provenance read)
    {
        for (var i = 0; i < read.Tables.Count; i++)
        {
            if (read.Tracked.Of(read.Tables[i].Oid) is null && read.ReadAt < Math.Max(NotBefore, WrittenAt(read.Tables[i])))
                return false;
        }
        return true;
    }

    private long WrittenAt(Table table) => Changes.WrittenAt.GetValueOrDefault(table.Oid, long.MinValue);
}
