using Ocs.Cluster.Freshness;
using Ocs.Lattice.Views;
using Ocs.Sql.Deltas;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Pool;

/// <param name="lineage">Every read of the warehouse that went into it.</param>
internal sealed class CachedView(View view, Provenance[] lineage, double loadMs) : ViewEntry(view.Key, view.Cells.Count, view.Bytes, loadMs)
{
    private static long _lastId;
    private long _hits;
    private long _hitsAtMerge = -1;

    /// <summary>Its name in the coordinator's directory.</summary>
    public long Id { get; } = Interlocked.Increment(ref _lastId);

    public Listing Listing => field ??= Listing.Of(Id, this, View.Members.Select(members => members.Count));

    public View View { get; } = view;

    public Provenance[] Lineage { get; } = lineage;

    public bool IsSorted { get; init; }

    public bool IsFromPeer { get; init; }

    public bool IsDelta => Key.Star is DeltaTerm;

    /// <summary>When admission took it in.</summary>
    public long KeptAt { get; set; }

    /// <summary>The disk tier writes a view once, so two that do not both fit do not take turns for ever.</summary>
    public bool WasOfferedToDisk { get; set; }

    public bool IsMerged => _hitsAtMerge >= 0;

    public bool IsIdleSinceMerge => Hits == _hitsAtMerge;

    public long Hits => Volatile.Read(ref _hits);

    public void CountHit() => Interlocked.Increment(ref _hits);

    /// <summary>The paper's OUT_OF_DATE: a delta could mend it. A peer's result is cheaper to fetch again.</summary>
    public bool IsOutOfDate(FreshnessBound bound) => !IsFromPeer && !bound.Accepts(Lineage) && bound.Keeps(Lineage);

    /// <summary>Whether it answers now, or will once it is merged.</summary>
    public bool MayServe(FreshnessBound bound) => bound.Accepts(Lineage) || IsOutOfDate(bound);

    public CachedView Successor(View merged, Provenance[] lineage) =>
        new(merged, lineage, LoadMs) { IsSorted = IsSorted && merged == View, _hits = Hits, _hitsAtMerge = Hits };

    public static string Describe(ViewKey key) =>
        $"{key.Star}{(key.Attributes.Count > 0 ? $" by {key.Attributes}" : "")}{(key.Slice.Count > 0 ? $" where {key.Slice}" : "")}";

    public override string ToString() => Describe(Key);
}

internal sealed class CachedDimension(Dimension dimension, Provenance provenance)
{
    private long _lastUsed = provenance.StartedAt;

    public Dimension Dimension { get; } = dimension;

    public Provenance Provenance { get; } = provenance;

    public bool FollowsDeltas { get; } = provenance.Tables.Count == 1 && DimensionMerger.ColumnsOf(dimension) is not null;

    /// <summary>When it was made, or the refresher last asked for its successor.</summary>
    public long RefreshedAt { get; set; } = provenance.StartedAt;

    public long LastUsed { get => Volatile.Read(ref _lastUsed); set => Volatile.Write(ref _lastUsed, value); }
}
