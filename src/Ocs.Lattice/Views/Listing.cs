namespace Ocs.Lattice.Views;

/// <summary>A cached view as other nodes know it, with fingerprints for its terms.</summary>
/// <param name="Families">For each attribute, its <see cref="Term.Family"/>, or zero.</param>
/// <param name="Members">For each attribute, how many values it has.</param>
public sealed record Listing(long Id, long Star, long[] Attributes, long[] Families, int[] Members, long[] Measures, long[] Slice, long Cells, long Bytes, double LoadMs)
{
    /// <summary>The same for two views with one key.</summary>
    public long Key { get; } = Attributes.Concat(Measures).Concat(Slice).Aggregate(Star, (key, term) => key * 1099511628211 + term);

    /// <param name="members">None for a view that is not loaded yet.</param>
    public static Listing Of(long id, ViewEntry view, IEnumerable<int> members) => new(
        id,
        view.Key.Star.Fingerprint,
        Fingerprints(view.Key.Attributes),
        [.. view.Key.Attributes.Select(attribute => attribute.Family?.Fingerprint ?? 0)],
        [.. members],
        Fingerprints(view.Key.Measures),
        Fingerprints(view.Key.Slice),
        view.Cells,
        view.Bytes,
        view.LoadMs);

    internal static long[] Fingerprints(TermSet terms) => [.. terms.Select(term => term.Fingerprint)];
}
