using Ocs.Lattice.Views;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Stars;

/// <summary>Works out, for the expressions of one query, how each can be derived and which attributes a new view needs for it.</summary>
/// <param name="matched">The joins that every row of the query matches.</param>
public sealed class Deriver(ExpressionBuilder builder, Evaluator evaluator, IEnumerable<StarNode> matched)
{
    private readonly Dictionary<Expr, Derivation> _known = [];
    private readonly TimeGrains _time = new(builder, evaluator);

    // Where a join matches, the fact's column equals the dimension's key.
    private readonly ILookup<Expr, Expr> _twins = matched
        .SelectMany(node => node.Keys.Select(key => (key.Foreign, Key: (Expr)new ColumnRef(node, key.Column))))
        .Where(pair => pair.Foreign is ColumnRef && pair.Foreign.Type.Equals(pair.Key.Type) && ValueOrder.EqualMeansIdentical(pair.Key.Type))
        .ToLookup(pair => pair.Foreign, pair => pair.Key);

    /// <summary>The expression as an attribute that knows which views yield it.</summary>
    public async ValueTask<ExprTerm> AttributeAsync(Expr expression)
    {
        // The term outlives this query, so it may not lean on this query's joins.
        var derivation = await (_twins.Count == 0 ? this : Unjoined).DeriveAsync(expression);
        derivation.Term.Derivation = derivation;
        return derivation.Term;
    }

    /// <summary>The days of a timestamp, which is as fine as most queries go.</summary>
    public Expr DaysOf(Expr timestamp) => builder.Function("date_trunc", builder.Text("day"), timestamp);

    internal IEnumerable<Expr> PeriodsNamedBy(IEnumerable<Expr> attributes) => _time.PeriodsNamedBy(attributes);

    private Deriver Unjoined => field ??= new Deriver(builder, evaluator, []);

    internal async ValueTask<Derivation> DeriveAsync(Expr expression)
    {
        if (_known.TryGetValue(expression, out var known))
            return known;
        var keys = StarNode.DimensionListing(expression)?.Keys.Select(key => key.Foreign) ?? [];
        var time = await _time.FindAsync(expression);
        var substitutes = _twins[expression].Select(twin => (Source: twin, Recipe: (Expr)Slot.For(0, expression))).Concat(time.Substitutes);
        return _known[expression] = new Derivation(
            new ExprTerm(expression, evaluator.Settings),
            await DeriveAllAsync(expression.Operands),
            await DeriveAllAsync(keys),
            [.. substitutes.Select(way => new Substitute(new Derivation(new ExprTerm(way.Source, evaluator.Settings), [], [], []), way.Recipe))])
        {
            TimeGrain = time.Grain,
        };
    }

    internal async ValueTask<List<Derivation>> DeriveAllAsync(IEnumerable<Expr> expressions)
    {
        var derivations = new List<Derivation>();
        foreach (var expression in expressions)
            derivations.Add(await DeriveAsync(expression));
        return derivations;
    }

    /// <summary>The attributes that a view at the query's own grain holds for these expressions.</summary>
    /// <param name="areFilters">Then constants are left out of the attributes, so that the view serves other constants too.</param>
    internal async ValueTask<TermSet> GrainAsync(IEnumerable<Derivation> derivations, bool areFilters)
    {
        var terms = new List<Term>();
        foreach (var attribute in derivations.SelectMany(derivation => Grain(derivation, areFilters)).Distinct())
            terms.Add(await AttributeAsync(attribute));
        return [.. terms];
    }

    private static IEnumerable<Expr> Grain(Derivation derivation, bool isFilter)
    {
        var expression = derivation.Expression;
        if (expression is Constant)
            return [];
        if (derivation.Term.IsPlain)
            return [expression];
        if (isFilter && derivation.TimeGrain is { } grain)
            return [grain];
        var splits = (isFilter && expression.Type.Kind == TypeKind.Bool) || IsWideningCast(expression) || derivation.Term.Tables.Any(table => table.Parent is not null);
        return splits ? derivation.Parts.SelectMany(part => Grain(part, isFilter)) : [expression];
    }

    // Such a cast keeps values apart, so its argument is the same grain and serves more queries.
    private static bool IsWideningCast(Expr expression) =>
        expression is Construct { Kind: ConstructKind.Collate }
        || (expression is Call { Routine: { Form: RoutineForm.Cast, Modifier: < 0 }, Arguments: [var value] }
            && (expression.Type.IsString || value.Type.IsInteger || value.Type.Kind == TypeKind.Date));
}
