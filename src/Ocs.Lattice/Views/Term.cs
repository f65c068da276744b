namespace Ocs.Lattice.Views;

/// <summary>An attribute, a measure or a filter. The lattice knows it by its id alone; a subclass may carry its meaning.</summary>
public class Term(string id) : IEquatable<Term>
{
    private readonly int _hash = id.GetHashCode(StringComparison.Ordinal);

    public string Id { get; } = id;

    public bool Equals(Term? other) => ReferenceEquals(this, other) || (other?._hash == _hash && other.Id == Id);

    public sealed override bool Equals(object? obj) => Equals(obj as Term);

    public sealed override int GetHashCode() => _hash;

    public override string ToString() => Id;
}
