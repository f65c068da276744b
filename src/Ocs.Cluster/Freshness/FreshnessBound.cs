using Ocs.Sql.Catalog;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Freshness;

/// <summary>Decides whether cached data is fresh enough to be used now.</summary>
/// <param name="NotBefore">The data must have been current at this timestamp or later.</param>
internal readonly record struct FreshnessBound(WarehouseState State, Changes Changes, long NotBefore)
{
    /// <summary>The earliest timestamp at which data from these tables may have been current.</summary>
    public long EarliestFor(IEnumerable<Table> tables)
    {
        var earliest = NotBefore;
        foreach (var table in tables)
            earliest = Math.Max(earliest, Changes.WrittenAt.GetValueOrDefault(table.Oid, long.MinValue));
        return earliest;
    }

    public bool Accepts(Provenance read)
    {
        var currentAt = read.CurrentAt;
        if (currentAt < NotBefore || !read.IsUnchanged(State))
            return false;
        for (var i = 0; i < read.Tables.Count; i++)
        {
            if (Changes.WrittenAt.TryGetValue(read.Tables[i].Oid, out var writtenAt) && currentAt < writtenAt)
                return false;
        }
        return true;
    }

    public bool Accepts(Provenance[] lineage)
    {
        foreach (var read in lineage)
        {
            if (!Accepts(read))
                return false;
        }
        return true;
    }
}
