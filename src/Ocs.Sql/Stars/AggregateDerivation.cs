using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>The ways to get an aggregate from a view: from its stored parts, from the sums of two columns, from an attribute, or branch by branch.</summary>
internal sealed class AggregateDerivation
{
    private AggregateDerivation(Aggregate aggregate, Derivation? argument, MeasureTerm? part, IReadOnlyList<Branch> branches, SessionSettings settings)
    {
        (Aggregate, Argument, Part, Branches) = (aggregate, argument, part, branches);
        List<Need> ways = argument is null ? [] : [argument.Need];
        if (part is not null)
            ways.Add(Need.Measure(part));
        if (part is { Part: MeasurePart.Sum or MeasurePart.Count, Argument: Call { Routine: { Form: RoutineForm.Operator, Name: "+" or "-" } } call }
            && call.Arguments is [ColumnRef, ColumnRef] && (call.Type.IsInteger || call.Type.Kind == TypeKind.Numeric)
            && call.Arguments.All(column => column.Type.IsInteger || column.Type.Kind == TypeKind.Numeric))
        {
            Addends = [.. call.Arguments.Select(column => new MeasureTerm(MeasurePart.Sum, column, settings))];
            ways.Add(FromAddends = Need.All([.. Addends.SelectMany(sum => new[] { Need.Measure(sum), Need.Measure(sum.As(MeasurePart.Summable)) })]));
        }
        if (branches.Count > 0)
            ways.Add(Need.All([.. branches.Select(branch => branch.Need)]));
        Need = Need.Any([.. ways]);
    }

    public Aggregate Aggregate { get; }

    public Derivation? Argument { get; }

    /// <summary>The part that stores it; null where only its argument as an attribute will do.</summary>
    public MeasureTerm? Part { get; }

    /// <summary>For an argument a + b or a - b, the sums of a and b.</summary>
    public IReadOnlyList<MeasureTerm> Addends { get; } = [];

    public Need? FromAddends { get; }

    public IReadOnlyList<Branch> Branches { get; }

    public Need Need { get; }

    public static async ValueTask<AggregateDerivation> CreateAsync(Aggregate aggregate, Deriver deriver, SessionSettings settings)
    {
        if (aggregate.Argument is not { } argument || (aggregate is { Kind: AggregateKind.Count, IsDistinct: false } && argument is Constant { Value.IsNull: false }))
            return new(aggregate, null, MeasureTerm.Rows, [], settings);
        var isNumber = argument.Type.IsNumber;
        var part = aggregate.Kind switch
        {
            AggregateKind.Sum or AggregateKind.Avg when argument.Type.Kind == TypeKind.Interval => null,
            AggregateKind.Sum or AggregateKind.Avg when !isNumber => throw new RelayException($"a sum of {argument.Type} values is not cached"),
            _ when argument is Constant => null,
            AggregateKind.Min or AggregateKind.Max when isNumber || (argument.Type.IsTemporal && argument.Type.Kind != TypeKind.Interval) =>
                new MeasureTerm(aggregate.Kind == AggregateKind.Min ? MeasurePart.Min : MeasurePart.Max, argument, settings),
            _ when aggregate.IsDistinct => null,
            AggregateKind.Count => MeasureTerm.CountOf(argument, settings),
            AggregateKind.Sum or AggregateKind.Avg => new MeasureTerm(MeasurePart.Sum, argument, settings),
            _ => null,
        };
        var branches = part is { IsPlain: false } ? await Branch.SplitAsync(part, deriver, settings) : [];
        return new(aggregate, await deriver.DeriveAsync(argument), part, branches, settings);
    }
}
