using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

/// <summary>A bound, typed, immutable expression. Two are equal when they have the same <see cref="Key"/>.</summary>
public abstract class Expr(SqlType type, IReadOnlyList<Expr> arguments) : IEquatable<Expr>
{
    public SqlType Type { get; } = type;

    public IReadOnlyList<Expr> Arguments { get; } = arguments;

    /// <summary>The type modifier that a row description gives this expression.</summary>
    public int Modifier { get; init; } = -1;

    /// <summary>The collation of a string result; null for other types.</summary>
    public Collation? Collation { get; init; }

    /// <summary>An unambiguous spelling of the whole tree.</summary>
    public string Key => field ??= Spell();

    /// <summary>The same operation on other arguments of the same types.</summary>
    public virtual Expr With(IReadOnlyList<Expr> arguments) => this;

    /// <summary>Replaces, from the top down, each subtree for which <paramref name="replacement"/> returns an expression.</summary>
    public Expr Replace(Func<Expr, Expr?> replacement) =>
        replacement(this) ?? (Arguments.Count == 0 ? this : With([.. Arguments.Select(argument => argument.Replace(replacement))]));

    public bool Any(Func<Expr, bool> test) => test(this) || Arguments.Any(argument => argument.Any(test));

    /// <summary>The outermost nodes of one kind, repeats included.</summary>
    public IEnumerable<T> Find<T>() where T : Expr => this is T found ? [found] : Arguments.SelectMany(argument => argument.Find<T>());

    public bool Equals(Expr? other) => ReferenceEquals(this, other) || other?.Key == Key;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Key;

    protected abstract string Spell();

    protected string SpellCall(string head) => $"{head}({string.Join(',', Arguments.Select(argument => argument.Key))})";
}
