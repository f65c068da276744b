using Ocs.Cluster.Freshness;
using Ocs.Lattice.Views;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Pool;

/// <summary>The pool's index at one moment.</summary>
internal sealed class PoolSnapshot
{
    private readonly Dictionary<Term, CachedView[]> _byStar;
    private readonly Dictionary<StarNode, CachedDimension> _byRoot;

    private PoolSnapshot(IEnumerable<CachedView> views, Dictionary<StarNode, CachedDimension> byRoot, Dimensions dimensions)
    {
        _byStar = views.GroupBy(view => view.Key.Star).ToDictionary(star => star.Key, star => star.OrderBy(view => view.Cells).ToArray());
        (_byRoot, Dimensions) = (byRoot, dimensions);
    }

    public static PoolSnapshot Empty { get; } = new([], [], Dimensions.None);

    public IEnumerable<CachedView> Views => _byStar.Values.SelectMany(views => views);

    public IEnumerable<CachedDimension> CachedDimensions => _byRoot.Values;

    public Dimensions Dimensions { get; }

    /// <summary>Smallest first.</summary>
    public IReadOnlyList<CachedView> ViewsOf(Term star) => _byStar.GetValueOrDefault(star, []);

    public IReadOnlyList<CachedView> ViewsOf(long fingerprint) => _byStar.FirstOrDefault(star => star.Key.Fingerprint == fingerprint).Value ?? [];

    public CachedDimension? DimensionAt(StarNode root) => _byRoot.GetValueOrDefault(root);

    /// <summary>Whether a fresh dictionary lists the term.</summary>
    public bool Lists(ExprTerm term, FreshnessBound bound) => DimensionAt(term.Dimension!) is { } cached && cached.Dimension.Terms.Contains(term) && bound.Accepts(cached.Provenance);

    public PoolSnapshot With(ChangePool change)
    {
        var views = Views.Except(change.RemovedViews).Concat(change.AddedViews);
        return change.Dimensions is var (cached, dimensions) ? new(views, cached.ToDictionary(one => one.Dimension.Root), dimensions) : new(views, _byRoot, Dimensions);
    }
}
