namespace Ocs.Lattice.Views;

/// <summary>An attribute, a measure or a filter. The lattice knows it by its id alone; a subclass may carry its meaning.</summary>
public class Term(string id) : IEquatable<Term>
{
    private readonly int _hash = id.GetHashCode(StringComparison.Ordinal);

    public string Id { get; } = id;

    /// <summary>Stands for the id between nodes, so that a plan's messages are small and hold none of a query's constants.</summary>
    public long Fingerprint => field != 0 ? field : field = FingerprintOf(Id);

    /// <summary>For an attribute, the dimension whose dictionary can show what it rolls up to.</summary>
    public virtual Term? Family => null;

    /// <summary>FNV-1a, which is the same in every process.</summary>
    public static long FingerprintOf(string text)
    {
        var hash = 14695981039346656037;
        foreach (var letter in text)
            hash = (hash ^ letter) * 1099511628211;
        return (long)hash;
    }

    public bool Equals(Term? other) => ReferenceEquals(this, other) || (other?._hash == _hash && other.Id == Id);

    public sealed override bool Equals(object? obj) => Equals(obj as Term);

    public sealed override int GetHashCode() => _hash;

    public override string ToString() => Id;
}
