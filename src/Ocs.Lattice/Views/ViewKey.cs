namespace Ocs.Lattice.Views;

/// <summary>A node of a star's lattice: the fact rows that pass every filter of the slice, grouped by the attributes.</summary>
public sealed record ViewKey(Term Star, TermSet Attributes, TermSet Measures, TermSet Slice)
{
    /// <summary>The query that reads the whole of this view.</summary>
    public Demand AsDemand() =>
        new(this, Need.All([.. Attributes.Select(Need.Attribute), .. Measures.Select(Need.Measure)]), [.. Slice.Select(filter => new Filter(filter, []))]);
}

/// <summary>A view that is cached, or might be. Two loads of one key are different entries.</summary>
/// <param name="loadMs">What it would cost to get the view again.</param>
public class ViewEntry(ViewKey key, long cells, long bytes, double loadMs)
{
    public ViewKey Key { get; } = key;

    public long Cells { get; } = cells;

    public long Bytes { get; } = bytes;

    public double LoadMs { get; } = loadMs;
}
