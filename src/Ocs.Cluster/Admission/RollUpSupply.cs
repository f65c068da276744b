using Ocs.Cluster.Pool;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Stars;
using Ocs.Warehouses.Statistics;

namespace Ocs.Cluster.Admission;

/// <summary>Sizes the views that a cached view could be rolled up to. Only those that are much smaller than it are worth making.</summary>
internal sealed class RollUpSupply(CachedView source, PoolSnapshot pool, SessionSettings settings) : IViewSupply
{
    private const int Shrinkage = 8;

    private readonly SizeEstimator _sizes = new(
        ((StarTerm)source.Key.Star).Fact,
        new Dictionary<uint, TableStatistics> { [((StarTerm)source.Key.Star).Fact.Table.Oid] = new(source.Cells, new Dictionary<short, ColumnStatistics>()) },
        pool.Dimensions,
        source.Key.Attributes.Zip(source.View.Members, (term, members) => (term, members.Count)).ToDictionary());

    public IReadOnlyList<Term> SpareAttributes => [];

    public IReadOnlyList<Term> SpareMeasures => [];

    public bool IsLevel(Term attribute) => false;

    public bool MayAdd(Term term) => term is ExprTerm attribute && (attribute.Settings?.Equals(settings) ?? true) && Yields(source.Key, attribute);

    public bool Yields(ViewKey key, Term attribute) => ((ExprTerm)attribute).IsYieldedBy(key, pool.Dimensions.Hierarchies);

    public ViewEstimate? Estimate(ViewKey key, long maxPeakBytes)
    {
        if (key.Slice.Count > 0 || !key.Attributes.All(MayAdd))
            return null;
        key = _sizes.Prune(key with { Measures = source.Key.Measures });
        var size = _sizes.Estimate(key with { Measures = [] });

        // The kernel adds in 8-byte accumulators, and narrows them afterwards.
        var columns = source.View.Cells.Measures.Distinct().Count();
        var bytes = size.Bytes + (long)size.Cells * 6 * columns;
        var peak = bytes + (long)size.Cells * (24 + 16 * columns) + (1 << 20);
        return size.Cells * Shrinkage > source.Cells || peak > maxPeakBytes ? null : new ViewEstimate(key, (long)size.Cells, bytes, Costs.RollUpMs(source.Cells), peak);
    }
}
