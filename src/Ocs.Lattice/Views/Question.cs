namespace Ocs.Lattice.Views;

/// <summary>
/// A demand as other nodes see it while a query is planned. It errs toward yes: the node that is then sent the query binds
/// it, and decides.
/// </summary>
/// <param name="Attributes">Those of the result.</param>
/// <param name="Members">For each of them, how many values it has; zero where the asker does not know.</param>
public sealed record Question(long Star, long[] Slice, long[] Steps, long[] Known, long[] Attributes, int[] Members)
{
    /// <summary>For a computed attribute, such as a month, which no dictionary counts.</summary>
    private const int UnknownMembers = 30;

    public static Question Of(Demand demand, Hierarchies hierarchies, Func<Term, int> members)
    {
        var (exact, formula) = (demand.Exact, new Formula(hierarchies));
        demand.Need.Write(formula);
        return new(
            exact.Star.Fingerprint, Listing.Fingerprints(exact.Slice), formula.Steps, formula.Known, Listing.Fingerprints(exact.Attributes), [.. exact.Attributes.Select(members)]);
    }

    public bool MayBeAnsweredBy(Listing view) => view.Star == Star && !view.Slice.ContainsAnyExcept(Slice) && Formula.IsMetBy(Steps, Known, view);

    /// <summary>How many cells the view would be rolled up to.</summary>
    public long ResultCells(Listing view)
    {
        var cells = 1.0;
        for (var i = 0; i < Attributes.Length; i++)
            cells *= view.Attributes.IndexOf(Attributes[i]) is >= 0 and var own && own < view.Members.Length ? view.Members[own] : Members[i] > 0 ? Members[i] : UnknownMembers;
        return (long)Math.Min(cells, view.Cells);
    }
}
