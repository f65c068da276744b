using Ocs.Lattice.Views;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <param name="Recipe">The wanted expression, with slot 0 for the source's value.</param>
internal sealed record Substitute(Derivation Source, Expr Recipe);

/// <summary>
/// The ways to get an expression from a view. The planner reads them as a <see cref="Lattice.Views.Need"/> and a scan
/// follows the same tree, so the two cannot disagree.
/// </summary>
internal sealed class Derivation
{
    /// <param name="parts">Its arguments' derivations, from which it can be computed.</param>
    /// <param name="keys">For something that a dimension lists, the fact table's side of the join.</param>
    /// <param name="substitutes">Other attributes that determine it.</param>
    public Derivation(ExprTerm term, IReadOnlyList<Derivation> parts, IReadOnlyList<Derivation> keys, IReadOnlyList<Substitute> substitutes)
    {
        (Term, Parts, Keys, Substitutes) = (term, parts, keys, substitutes);
        List<Need> ways = [Need.Attribute(term), .. substitutes.Select(substitute => substitute.Source.Need)];
        if (parts.Count > 0)
            ways.Add(FromParts = Need.All([.. parts.Where(part => part.Expression is not Constant).Select(part => part.Need)]));
        if (keys.Count > 0)
            ways.Add(FromKeys = Need.All([Need.Listed(term), .. keys.Select(key => key.Need)]));
        Need = Expression is Constant ? Need.Nothing : Need.Any([.. ways]);
    }

    public ExprTerm Term { get; }

    public Expr Expression => Term.Expression;

    public IReadOnlyList<Derivation> Parts { get; }

    public IReadOnlyList<Derivation> Keys { get; }

    public IReadOnlyList<Substitute> Substitutes { get; }

    public Need Need { get; }

    public Need? FromParts { get; }

    public Need? FromKeys { get; }

    /// <summary>A coarser time attribute that is enough to decide this expression, where its own column would be too fine.</summary>
    public Expr? TimeGrain { get; init; }
}
