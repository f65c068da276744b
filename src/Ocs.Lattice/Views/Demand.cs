namespace Ocs.Lattice.Views;

/// <param name="Attributes">What a view needs in order to apply the filter itself.</param>
public sealed record Filter(Term Term, TermSet Attributes);

/// <summary>A query, as the lattice sees it. Two demands are equal when their exact views are.</summary>
/// <param name="exact">The smallest view that answers it, sliced by all of its filters.</param>
public sealed class Demand(ViewKey exact, Need need, IReadOnlyList<Filter> filters) : IEquatable<Demand>
{
    private readonly int _hash = exact.GetHashCode();

    public ViewKey Exact { get; } = exact;

    public IReadOnlyList<Filter> Filters { get; } = filters;

    internal Need Need => need;

    /// <summary>The smallest unsliced view that answers it, and so answers it for any other constants too.</summary>
    public ViewKey Grain => field ??= SlicedBy([]);

    /// <summary>The same query with any constants.</summary>
    public Demand Unsliced => field ??= Filters.Count == 0 ? this : new(Grain, need, []);

    public bool IsAnsweredBy(ViewKey view, Hierarchies hierarchies) =>
        view.Star.Equals(Exact.Star) && view.Slice.IsSubsetOf(Exact.Slice) && need.IsMetBy(view, hierarchies);

    /// <summary>The smallest view that answers it and has applied just these of its filters.</summary>
    public ViewKey SlicedBy(TermSet slice) => Exact with
    {
        Attributes = [.. Exact.Attributes, .. Filters.Where(filter => !slice.Contains(filter.Term)).SelectMany(filter => filter.Attributes)],
        Slice = slice,
    };

    public bool Equals(Demand? other) => ReferenceEquals(this, other) || (other?._hash == _hash && other.Exact == Exact);

    public override bool Equals(object? obj) => Equals(obj as Demand);

    public override int GetHashCode() => _hash;
}
