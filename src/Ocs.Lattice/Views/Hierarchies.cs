namespace Ocs.Lattice.Views;

/// <summary>What the dimensions' dictionaries have shown: for each attribute in them, the finer attributes that determine it.</summary>
public sealed class Hierarchies(IReadOnlyDictionary<Term, TermSet> finer)
{
    public static Hierarchies None { get; } = new(new Dictionary<Term, TermSet>());

    /// <summary>Whether a dictionary holds the attribute, so that the dimension's key leads to it.</summary>
    public bool Lists(Term attribute) => finer.ContainsKey(attribute);

    internal IEnumerable<Term> Listed => finer.Keys;

    internal IReadOnlyList<Term> FinerThan(Term attribute) => finer.GetValueOrDefault(attribute) ?? (IReadOnlyList<Term>)[];

    /// <summary>The first of <paramref name="attributes"/> that rolls up to <paramref name="attribute"/>, other than itself.</summary>
    public Term? FinerAmong(TermSet attributes, Term attribute)
    {
        if (!finer.TryGetValue(attribute, out var candidates))
            return null;
        for (var i = 0; i < candidates.Count; i++)
        {
            if (attributes.Contains(candidates[i]))
                return candidates[i];
        }
        return null;
    }
}
