using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Rewriting;

/// <summary>Rewrites variances and standard deviations in terms of a count, a sum and a sum of squares, which views hold.</summary>
internal sealed class Spreads(ExpressionBuilder builder)
{
    public static bool CanLower(Aggregate aggregate) => aggregate is { IsSpread: true, IsDistinct: false };

    public BoundSelect Lower(BoundSelect select, bool floatsToo) => select.MapAboveGroups(value => value.Replace(part =>
        part is Aggregate aggregate && CanLower(aggregate) && (floatsToo || !aggregate.Type.IsFloat) ? Lower(aggregate, aggregate.Argument!) : null));

    /// <summary>A CASE stays on top, where a view can answer it branch by branch.</summary>
    private static Expr InEachBranch(Expr value, SqlType type, Func<Expr, Expr> map) => value switch
    {
        Construct { Kind: ConstructKind.Case, Arguments: var arms } =>
            new Construct(ConstructKind.Case, type, [.. arms.Select((arm, i) => i % 2 == 1 || i == arms.Count - 1 ? InEachBranch(arm, type, map) : arm)]),
        _ => map(value),
    };

    private Spread Lower(Aggregate aggregate, Expr value)
    {
        var type = aggregate.Type;
        var summed = value.Type.Kind == TypeKind.Float4 ? InEachBranch(value, type, Widened) : value;
        var squares = InEachBranch(value, type, branch => builder.Operator("*", Widened(branch), Widened(branch)));
        return new(aggregate.Kind, type, [Aggregate.CountOf(value), Aggregate.SumOf(summed), Aggregate.SumOf(squares)]);

        Expr Widened(Expr branch) => builder.Cast(branch, type);
    }
}
