using Ocs.Lattice.Views;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Pool;

/// <param name="lineage">Every read of the warehouse that went into it.</param>
internal sealed class CachedView(View view, Provenance[] lineage, double loadMs) : ViewEntry(view.Key, view.Cells.Count, view.Bytes, loadMs)
{
    private static long _lastId;
    private long _hits;

    /// <summary>Its name in the coordinator's directory.</summary>
    public long Id { get; } = Interlocked.Increment(ref _lastId);

    public Listing Listing => field ??= Listing.Of(Id, this, View.Members.Select(members => members.Count));

    public View View { get; } = view;

    public Provenance[] Lineage { get; } = lineage;

    public bool IsSorted { get; init; }

    public bool IsFromPeer { get; init; }

    public long Hits => Volatile.Read(ref _hits);

    public void CountHit() => Interlocked.Increment(ref _hits);

    public static string Describe(ViewKey key) =>
        $"{key.Star}{(key.Attributes.Count > 0 ? $" by {key.Attributes}" : "")}{(key.Slice.Count > 0 ? $" where {key.Slice}" : "")}";

    public override string ToString() => Describe(Key);
}

internal sealed class CachedDimension(Dimension dimension, Provenance provenance)
{
    private long _lastUsed = provenance.StartedAt;

    public Dimension Dimension { get; } = dimension;

    public Provenance Provenance { get; } = provenance;

    public long LastUsed { get => Volatile.Read(ref _lastUsed); set => Volatile.Write(ref _lastUsed, value); }
}
