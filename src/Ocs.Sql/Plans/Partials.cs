using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Execution;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Plans;

/// <summary>Splits aggregates into the parts that a summary adds up before a join, and what is left to do with them after it.</summary>
/// <param name="main">Null if every row stands for itself.</param>
internal sealed class Partials(Summary? main, ExpressionBuilder builder)
{
    private Expr Weight => main is null ? Constant.Of(1) : Aggregate.Rows;

    public List<Contribution> Of(Aggregate aggregate) => aggregate switch
    {
        { Argument: null } => [new(Constant.True, Weight)],
        { IsDistinct: true } or { IsSpread: true } => [new(aggregate.Argument, Weight)],
        _ => Split(aggregate, aggregate.Argument),
    };

    private List<Contribution> Split(Aggregate aggregate, Expr value)
    {
        if (main?.Computes(value) == true)
            return [Whole(main, aggregate, value)];
        if (main is null || !value.Sources().Any(main.Sources.Contains))
            return [new(value, Weight)];

        // A CASE may choose by a joined row, and still add up the summary's measure.
        if (value is Construct { Kind: ConstructKind.Case, Type.IsString: false, Arguments: var arms })
        {
            return [.. Enumerable.Range(0, arms.Count).Where(IsResult).SelectMany(chosen => Split(aggregate, arms[chosen]).Select(part => part with
            {
                Value = new Construct(ConstructKind.Case, part.Value.Type, [.. arms.Select((arm, i) => i == chosen ? part.Value : IsResult(i) ? Constant.NullLike(part.Value) : arm)]),
            }))];

            bool IsResult(int arm) => arm % 2 == 1 || arm == arms.Count - 1;
        }

        // Only a product of numerics is exact. An infinite factor would need each row's sign.
        if (aggregate.Kind is AggregateKind.Sum or AggregateKind.Avg && value is Call { Routine: { Form: RoutineForm.Operator, Name: "*" }, Type.Kind: TypeKind.Numeric, Arguments: [var a, var b] }
            && (main.Computes(a) ? (a, b) : (b, a)) is var (measure, factor) && main.Computes(measure) && !factor.Sources().Any(main.Sources.Contains))
        {
            var sum = Whole(main, aggregate, measure);
            var isFinite = Test(ConstructKind.IsNotFalse, Equal(builder.Operator("-", factor, factor), builder.Cast(Constant.Of(0), SqlType.Numeric)));
            return [sum with { Value = When(isFinite, value.With([sum.Value, factor]), new Refusal("a sum has a factor that is not finite", value.Type)) }];
        }

        return [new(value, Weight)];
    }

    private static Contribution Whole(Summary summary, Aggregate aggregate, Expr value)
    {
        var count = summary.Provide(Aggregate.CountOf(value));
        return aggregate.Kind switch
        {
            AggregateKind.Count => new(count, count, IsPartial: true),

            // A sum of singles is a single, but their average is not rounded so.
            AggregateKind.Avg when value.Type.Kind == TypeKind.Float4 => new(summary.Provide((Aggregate)aggregate.With([value])), count),
            AggregateKind.Sum or AggregateKind.Avg => new(summary.Provide(Aggregate.SumOf(value)), count, IsPartial: true),
            _ => new(summary.Provide((Aggregate)aggregate.With([value])), count),
        };
    }
}
