using Ocs.Cluster.Pool;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Stars;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Planning;

/// <summary>A view with the cheapest way to load it.</summary>
internal sealed class LoadEstimate(ViewKey key, ViewSize size, LoadShape shape, IReadOnlyList<StarNode> lookUp, double loadMs, long peakBytes)
    : ViewEstimate(key, (long)size.Cells, size.Bytes, loadMs, peakBytes)
{
    public LoadShape Shape { get; } = shape;

    /// <summary>A stream of most of a large table. Whatever its estimate, it lasts as long as this node takes to read it.</summary>
    public bool IsFullStream => Shape.Method == LoadMethod.Stream && Shape.Kept > Shape.Rows / 2 && LoadMs > Costs.NegligibleLoadMs;

    /// <summary>Whether it burdens the warehouse much more than the query which missed.</summary>
    public bool IsLong(double queryMs) => IsFullStream || LoadMs > Widening.ShortLoadMs(queryMs);

    public LoadRequest Request(long maxBytes) => new(Key, Shape.Method, size.Merges, lookUp, Cells, maxBytes);
}

/// <summary>Prices the views that the warehouse could supply for one miss.</summary>
internal sealed class WarehouseSupply(SizeEstimator sizes, WarehouseCosts costs, PoolSnapshot pool, Moment moment) : IViewSupply
{
    /// <summary>The buffers that a load keeps for each term, however few the cells.</summary>
    private const long BatchBytesPerTerm = 24 << 10;

    public required IReadOnlyList<Term> SpareAttributes { get; init; }

    public required IReadOnlyList<Term> SpareMeasures { get; init; }

    public required Func<SqlTerm, bool> IsSafe { get; init; }

    public required double MaxLoadMs { get; init; }

    public required bool MayStreamAll { get; init; }

    /// <summary>A factor on the memory that a load is expected to need.</summary>
    public required double Margin { get; init; }

    public bool IsLevel(Term attribute) =>
        attribute is ExprTerm { Dimension: { } root } level && sizes.Cardinality(level) < pool.Dimensions[root]?.Rows / 2;

    public bool MayAdd(Term term) => IsSafe((SqlTerm)term);

    public bool Yields(ViewKey key, Term attribute) => ((ExprTerm)attribute).IsYieldedBy(key, pool.Dimensions.Hierarchies);

    public ViewEstimate? Estimate(ViewKey key, long maxPeakBytes)
    {
        var measures = key.Measures.Cast<MeasureTerm>().Where(measure => measure.Part != MeasurePart.Summable).ToList();
        key = sizes.Prune(key with { Measures = [.. measures, .. measures.Select(measure => measure.Count)] });
        var size = sizes.Estimate(key);

        // The warehouse's min and max would settle a tie between scales, and hide that there was one.
        LoadEstimate[] ways = measures.Exists(measure => measure.IsExtremeOfMixedScales) ? [Streamed(key, size)] : [Streamed(key, size), Grouped(key, size)];
        return ways.Where(way => way.PeakBytes <= maxPeakBytes && way.LoadMs <= MaxLoadMs && (MayStreamAll || !way.IsFullStream)).MinBy(way => way.LoadMs);
    }

    private static int Joins(IEnumerable<SqlTerm> terms) => terms.SelectMany(term => term.Tables).SelectMany(table => table.Path.Skip(1)).Distinct().Count();

    private long PeakBytes(ViewKey key, ViewSize size, bool group) => (long)(Margin * size.PeakBytes(group)) + BatchBytesPerTerm * (key.Attributes.Count + key.Measures.Count);

    private LoadEstimate Grouped(ViewKey key, ViewSize size)
    {
        var shape = new LoadShape(LoadMethod.Group, sizes.Rows, size.Kept, size.Cells, Joins(LoadRequest.TermsOf(key)), key.Attributes.Count + key.Measures.Count);
        return new(key, size, shape, [], costs.LoadMs(shape), PeakBytes(key, size, group: false));
    }

    private LoadEstimate Streamed(ViewKey key, ViewSize size)
    {
        var attributes = key.Attributes.Cast<ExprTerm>().ToList();
        var lookUp = attributes.Select(attribute => attribute.Dimension).OfType<StarNode>().Distinct()
            .Where(root => root.Keys.Count == 1 && pool.DimensionAt(root) is not null).ToList();
        var sent = attributes.Where(attribute => attribute.Dimension is not { } root || !lookUp.Contains(root)).ToList();
        var fields = sent.Select(attribute => attribute.Expression).Concat(lookUp.Select(root => root.Keys[0].Foreign))
            .Concat(key.Measures.Cast<MeasureTerm>().Select(measure => measure.Argument)).Where(field => field is not null).Distinct().Count();
        var shape = new LoadShape(LoadMethod.Stream, sizes.Rows, size.Kept, size.Cells, Joins(key.Measures.Concat(key.Slice).Concat(sent).Cast<SqlTerm>()), fields);

        // A dimension that was cached before the latest commit is read again, in the load's own snapshot.
        var reread = lookUp.Select(root => pool.DimensionAt(root)!).Where(cached => cached.Provenance.Moment != moment).Sum(cached => cached.Dimension.Bytes * 3 / 2);
        return new(key, size, shape, lookUp, costs.LoadMs(shape), PeakBytes(key, size, size.Merges) + reread);
    }
}
