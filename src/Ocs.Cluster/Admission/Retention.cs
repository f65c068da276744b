using Ocs.Cluster.Freshness;
using Ocs.Cluster.Pool;

namespace Ocs.Cluster.Admission;

/// <summary>Which views are worth their room as the warehouse changes.</summary>
internal static class Retention
{
    /// <summary>A view that was made from several reads must be of one state, or no delta would fit it.</summary>
    public static bool MayAdmit(CachedView view, FreshnessBound bound) => bound.Accepts(view.Lineage)
        || (view.IsOutOfDate(bound) && (view.Lineage.Length == 1 || (bound with { AsOf = FreshnessBound.LastHeld(view.Lineage) }).Accepts(view.Lineage)));

    /// <param name="periodStart">Deltas from before it have expired, and so have views that have been waiting for one since.</param>
    public static bool Keeps(CachedView view, FreshnessBound bound, long periodStart) => view.IsDelta ? view.KeptAt >= periodStart
        : bound.Accepts(view.Lineage) || (view.IsOutOfDate(bound) && Math.Max(view.KeptAt, FreshnessBound.LastHeld(view.Lineage)) >= periodStart);

    public static bool Keeps(CachedDimension cached, FreshnessBound bound, long periodStart) =>
        bound.Accepts(cached.Provenance) || (bound.Keeps([cached.Provenance]) && cached.FollowsDeltas && cached.Provenance.CurrentAt >= periodStart);
}
