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

    /// <summary>Its nodes, with a shared one counted each time. Substitution can multiply them.</summary>
    internal long Size { get; private protected init; } = SizeOf(arguments);

    internal int Depth { get; } = DepthOf(arguments);

    /// <summary>Its arguments, but for the "=" under NULLIF and IS DISTINCT FROM, which is part of the construct and has no value of its own.</summary>
    internal IReadOnlyList<Expr> Operands => WrapsEquality ? Arguments[0].Arguments : Arguments;

    private bool WrapsEquality => this is Construct { Kind: ConstructKind.NullIf or ConstructKind.IsDistinct };

    /// <summary>The same operation on other arguments of the same types.</summary>
    public virtual Expr With(IReadOnlyList<Expr> arguments) => this;

    /// <summary>Replaces, from the top down, each subtree for which <paramref name="replacement"/> returns an expression.</summary>
    public Expr Replace(Func<Expr, Expr?> replacement)
    {
        if (replacement(this) is { } replaced)
            return replaced;
        var operands = Operands;
        Expr[]? changed = null;
        for (var i = 0; i < operands.Count; i++)
        {
            if (operands[i].Replace(replacement) is var operand && !ReferenceEquals(operand, operands[i]))
                (changed ??= [.. operands])[i] = operand;
        }

        return changed is null ? this : WithOperands(changed);
    }

    internal Expr WithOperands(IReadOnlyList<Expr> operands) => WrapsEquality ? With([Arguments[0].With(operands)]) : With(operands);

    public bool Any(Func<Expr, bool> test) => test(this) || Arguments.Any(argument => argument.Any(test));

    /// <summary>The outermost nodes of one kind, repeats included.</summary>
    public IEnumerable<T> Find<T>() where T : Expr => this is T found ? [found] : Arguments.SelectMany(argument => argument.Find<T>());

    public bool Equals(Expr? other) => ReferenceEquals(this, other) || other?.Key == Key;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Key;

    protected abstract string Spell();

    protected string SpellCall(string head) => $"{head}({string.Join(',', Arguments.Select(argument => argument.Key))})";

    private static long SizeOf(IReadOnlyList<Expr> arguments)
    {
        var size = 1L;
        for (var i = 0; i < arguments.Count; i++)
            size = Math.Min(size + arguments[i].Size, int.MaxValue);
        return size;
    }

    private static int DepthOf(IReadOnlyList<Expr> arguments)
    {
        var depth = 0;
        for (var i = 0; i < arguments.Count; i++)
            depth = Math.Max(depth, arguments[i].Depth);
        return depth + 1;
    }
}
