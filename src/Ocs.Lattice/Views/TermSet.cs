using System.Collections;
using System.Runtime.CompilerServices;

namespace Ocs.Lattice.Views;

/// <summary>A small immutable set of terms, in the order of their ids.</summary>
[CollectionBuilder(typeof(TermSet), nameof(Create))]
public sealed class TermSet : IReadOnlyList<Term>, IEquatable<TermSet>
{
    private readonly Term[] _terms;

    private TermSet(Term[] terms) => _terms = terms;

    public int Count => _terms.Length;

    public Term this[int index] => _terms[index];

    public static TermSet Create(ReadOnlySpan<Term> terms) => new([.. terms.ToArray().Distinct().OrderBy(term => term.Id, StringComparer.Ordinal)]);

    public int IndexOf(Term term)
    {
        for (var i = 0; i < _terms.Length; i++)
        {
            if (_terms[i].Equals(term))
                return i;
        }
        return -1;
    }

    public bool Contains(Term term) => IndexOf(term) >= 0;

    public bool IsSubsetOf(TermSet other) => Count == 0 || Array.TrueForAll(_terms, other.Contains);

    public bool Equals(TermSet? other) => other is not null && _terms.AsSpan().SequenceEqual(other._terms);

    public override bool Equals(object? obj) => Equals(obj as TermSet);

    public override int GetHashCode() => _terms.Aggregate(0, HashCode.Combine);

    public IEnumerator<Term> GetEnumerator() => ((IEnumerable<Term>)_terms).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => string.Join(", ", this);
}
