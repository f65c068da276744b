using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>One way to aggregate a branch: from a stored part, from an attribute's values, or from the product of both.</summary>
/// <param name="Unless">A count of rows that are left out, because an earlier argument of COALESCE has taken them.</param>
internal sealed record BranchSource(MeasureTerm? Part, Derivation? Value, MeasureTerm? Unless = null)
{
    public IEnumerable<MeasureTerm> Measures => new[] { Part, Part?.Count ?? MeasureTerm.Rows, Unless }.OfType<MeasureTerm>();

    public Need Need => field ??= Need.All([.. Measures.Select(Need.Measure), Value?.Need ?? Need.Nothing]);
}

/// <summary>
/// The rows for which an aggregate's argument takes one form. Splitting CASE, FILTER and COALESCE into branches lets
/// sum(amount) FILTER (WHERE channel = 'web') be answered from sum(amount) by channel.
/// </summary>
internal sealed record Branch(IReadOnlyList<Derivation> Conditions, IReadOnlyList<BranchSource> Sources)
{
    /// <summary>Each branch costs a scan of the view.</summary>
    private const int MaxBranches = 12;

    public Need Need => Need.All([.. Conditions.Select(condition => condition.Need), Need.Any([.. Sources.Select(source => source.Need)])]);

    /// <summary>None where the argument has no structure to use.</summary>
    public static async ValueTask<IReadOnlyList<Branch>> SplitAsync(MeasureTerm part, Deriver deriver, SessionSettings settings)
    {
        var branches = new List<Branch>();
        await AddAsync(part.Argument!, []);
        var isTrivial = branches is [{ Conditions: [], Sources: [var only, _] }] && part.Equals(only.Part);
        return isTrivial || branches.Count > MaxBranches ? [] : branches;

        async ValueTask AddAsync(Expr value, IReadOnlyList<Derivation> conditions)
        {
            if (branches.Count > MaxBranches || value is Constant { Value.IsNull: true })
                return;
            if (value is Construct { Kind: ConstructKind.Case, Arguments: { Count: <= 2 * MaxBranches } arms })
            {
                for (var i = 0; i + 1 < arms.Count; i += 2)
                {
                    await AddAsync(arms[i + 1], [.. conditions, await deriver.DeriveAsync(arms[i])]);
                    conditions = [.. conditions, await deriver.DeriveAsync(new Construct(ConstructKind.IsNotTrue, SqlType.Bool, [arms[i]]))];
                }
                await AddAsync(arms[^1], conditions);
            }
            else if (value is Construct { Kind: ConstructKind.Coalesce, Arguments: [var first, var fallback] })
            {
                await AddAsync(first, conditions);
                branches.Add(new Branch(conditions, [new(null, await deriver.DeriveAsync(fallback), MeasureTerm.CountOf(Unwidened(first), settings))]));
            }
            else
            {
                branches.Add(new Branch(conditions, await SourcesAsync(value)));
            }
        }

        async ValueTask<List<BranchSource>> SourcesAsync(Expr value)
        {
            List<BranchSource> sources = value is Constant ? [] : [.. new[] { value, Unwidened(value), part.Part is MeasurePart.Sum or MeasurePart.Count ? Unfloated(value) : value }.Distinct().Select(form => new BranchSource(PartOf(form), null))];

            // Only a product of numerics is exact and cannot overflow.
            if (part.Part == MeasurePart.Sum && value is Call { Routine: { Form: RoutineForm.Operator, Name: "*" }, Type.Kind: TypeKind.Numeric, Arguments: [var a, var b] })
            {
                // A load that stored the product of the integers has shown that it does not overflow.
                if ((Unwidened(a), Unwidened(b)) is ({ Type.IsInteger: true } x, { Type.IsInteger: true } y) && x.Type.Equals(y.Type))
                    sources.Add(new(PartOf(new Call(new Routine(RoutineForm.Operator, "*", x.Type), [x, y])), null));
                foreach (var (stored, factor) in new[] { (a, b), (b, a) }.Where(pair => pair.Item1 is not Constant))
                    sources.Add(new(PartOf(Unwidened(stored)), await deriver.DeriveAsync(factor)));
            }
            return [.. sources, new(null, await deriver.DeriveAsync(value))];
        }

        MeasureTerm PartOf(Expr value) => part.Part == MeasurePart.Count ? MeasureTerm.CountOf(value, settings) : new(part.Part, value, settings);
    }

    /// <summary>The number under a cast to double. Casting its sum instead changes only the rounding, which the warehouse leaves open.</summary>
    private static Expr Unfloated(Expr value) => value is Call { Routine.Form: RoutineForm.Cast, Type.Kind: TypeKind.Float8, Arguments: [{ Type.IsNumber: true } inner] } ? inner : value;

    /// <summary>The value under any casts that neither fail nor round.</summary>
    private static Expr Unwidened(Expr value) => value is Call { Routine: { Form: RoutineForm.Cast, Modifier: < 0 }, Arguments: [var inner] }
        && (value.Type.Kind == TypeKind.Numeric ? inner.Type.IsInteger || inner.Type.Kind == TypeKind.Numeric
            : inner.Type.IsInteger && (value.Type.IsInteger || value.Type.Kind == TypeKind.Float8) && inner.Type.Length < value.Type.Length)
        ? Unwidened(inner)
        : value;
}
