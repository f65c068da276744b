using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;

namespace Ocs.Sql.Execution;

/// <summary>What a roll-up may use.</summary>
public sealed record ScanContext(Dimensions Dimensions, Evaluator Evaluator, int Threads, long MaxBytes);

/// <summary>Cells with the values that their codes stand for.</summary>
internal sealed record Grouped(CellSet Cells, IReadOnlyList<Value[]> Members)
{
    public Value[] Column(int attribute)
    {
        var (codes, members) = (Cells.Attributes[attribute], Members[attribute]);
        var values = new Value[Cells.Count];
        for (var cell = 0; cell < values.Length; cell++)
            values[cell] = members[codes[cell]];
        return values;
    }
}

/// <summary>
/// Turns filters and groups into a run of the kernel. An expression over one attribute is evaluated once for each member,
/// and becomes a table look-up. One that spans attributes is evaluated on the cells of a first roll-up, before a second.
/// </summary>
internal sealed class ViewScan(View view, ScanContext context)
{
    private Evaluator Evaluator => context.Evaluator;

    public bool Meets(Need? need) => need?.IsMetBy(view.Key, context.Dimensions.Hierarchies) == true;

    /// <summary>Groups by identity: values that are equal but print differently stay apart.</summary>
    public async ValueTask<Grouped> GroupAsync(IEnumerable<Derivation> filters, IEnumerable<Derivation> keys, IReadOnlyList<int> measures)
    {
        var tests = filters.Where(filter => !view.Key.Slice.Contains(filter.Term)).Select(OverAttributes).ToList();
        var groups = keys.Select(OverAttributes).ToList();
        var masks = new List<MemberFilter>();
        foreach (var test in tests.Where(test => AttributeOf(test) >= 0))
        {
            var (map, values) = await ForEachMemberAsync(test);
            masks.Add(new MemberFilter(AttributeOf(test), map is null ? Array.ConvertAll(values, value => value.IsTrue) : Array.ConvertAll(map, code => values[code].IsTrue)));
        }
        tests.RemoveAll(test => AttributeOf(test) >= 0);
        try
        {
            return tests.Count == 0 && groups.TrueForAll(group => AttributeOf(group) >= 0)
                ? await RollUpAsync(masks, groups, measures)
                : await InTwoStepsAsync(part => AttributeOf(part) >= 0);
        }
        catch (RelayException) when (!groups.TrueForAll(IsLeaf))
        {
            // It may have failed on a member that is filtered out, or that no fact refers to.
            return await InTwoStepsAsync(IsLeaf);
        }

        async ValueTask<Grouped> InTwoStepsAsync(Func<Expr, bool> isPiece)
        {
            var pieces = new List<Expr>();
            var (laterTests, laterGroups) = (tests.ConvertAll(test => OverPieces(test, isPiece, pieces)), groups.ConvertAll(group => OverPieces(group, isPiece, pieces)));
            return await RegroupAsync(await RollUpAsync(masks, pieces, measures), laterTests, laterGroups);
        }
    }

    /// <summary>How to sort the cells by an expression; null if it spans attributes.</summary>
    public async ValueTask<SortAttribute?> OrderByAsync(Derivation key) =>
        OverAttributes(key) is var expression && AttributeOf(expression) >= 0 && await KeyAsync(expression) is var (by, _) ? new(by.Attribute, by.Map, by.Cardinality) : null;

    /// <summary>Whether it is read from a dictionary, and not computed.</summary>
    private static bool IsLeaf(Expr expression) => expression is Slot or Lookup { Arguments: [Slot] };

    /// <summary>The one attribute that an expression reads; -1 for none or several.</summary>
    private static int AttributeOf(Expr expression)
    {
        var attribute = -1;
        foreach (var slot in expression.Find<Slot>())
        {
            if (attribute >= 0 && slot.Index != attribute)
                return -1;
            attribute = slot.Index;
        }
        return attribute;
    }

    private static Expr OverPieces(Expr expression, Func<Expr, bool> isPiece, List<Expr> pieces) => expression.Replace(part =>
    {
        if (!isPiece(part))
            return null;
        if (!pieces.Contains(part))
            pieces.Add(part);
        return Slot.For(pieces.IndexOf(part), part);
    });

    private static (int[] Codes, Value[] Members) Encode(Value[] values)
    {
        var members = new ValueDictionary();
        return (Array.ConvertAll(values, members.Add), members.ToArray());
    }

    /// <summary>The expression with a slot for each attribute of the view that it is derived from.</summary>
    private Expr OverAttributes(Derivation derivation)
    {
        var (expression, attributes) = (derivation.Expression, view.Key.Attributes);
        if (expression is Constant)
            return expression;
        if (attributes.IndexOf(derivation.Term) is >= 0 and var own)
            return Slot.For(own, expression);
        if (context.Dimensions.Hierarchies.FinerAmong(attributes, derivation.Term) is ExprTerm finer)
            return new Lookup(DimensionOf(derivation), finer, derivation.Term, [Slot.For(attributes.IndexOf(finer), finer.Expression)]);
        if (Meets(derivation.FromKeys))
            return new Lookup(DimensionOf(derivation), null, derivation.Term, [.. derivation.Keys.Select(OverAttributes)]);
        if (Meets(derivation.FromParts))
            return expression.WithOperands([.. derivation.Parts.Select(OverAttributes)]);
        var substitute = derivation.Substitutes.First(substitute => Meets(substitute.Source.Need));
        return substitute.Recipe.Replace(part => part is Slot ? OverAttributes(substitute.Source) : null);
    }

    private Dimension DimensionOf(Derivation derivation) => context.Dimensions[derivation.Term.Dimension!]!;

    private async ValueTask<Grouped> RollUpAsync(List<MemberFilter> masks, List<Expr> groups, IReadOnlyList<int> measures)
    {
        var keys = new List<GroupKey>();
        var members = new List<Value[]>();
        foreach (var group in groups)
        {
            var (key, values) = await KeyAsync(group);
            keys.Add(key);
            members.Add(values);
        }
        return new Grouped(RollUp.Run(view.Cells, new RollUpPlan(keys, masks, measures), context.Threads, context.MaxBytes), members);
    }

    private async ValueTask<(GroupKey Key, Value[] Members)> KeyAsync(Expr group)
    {
        var (map, values) = await ForEachMemberAsync(group);
        if (!IsLeaf(group))
        {
            (var codes, values) = Encode(values);
            map = map is null ? codes : Array.ConvertAll(map, code => codes[code]);
        }
        return (new GroupKey(AttributeOf(group), map, values.Length), values);
    }

    private async ValueTask<Grouped> RegroupAsync(Grouped pieces, List<Expr> tests, List<Expr> groups)
    {
        var count = pieces.Cells.Count;
        if (24L * count * (pieces.Members.Count + groups.Count + 1) > context.MaxBytes)
            throw new RelayException("an expression over several attributes has too many combinations to evaluate in memory");
        var slots = pieces.Members.Select((_, piece) => pieces.Column(piece)).ToList();
        var kept = Enumerable.Repeat(1, count).ToArray();
        foreach (var test in tests)
        {
            var results = await EvaluateAsync(test, slots, count);
            for (var cell = 0; cell < count; cell++)
                kept[cell] &= results[cell].IsTrue ? 1 : 0;
        }

        var columns = new List<CodeColumn>();
        var members = new List<Value[]>();
        foreach (var group in groups)
        {
            var (codes, values) = Encode(await EvaluateAsync(group, slots, count));
            columns.Add(CodeColumn.From(codes, values.Length));
            members.Add(values);
        }
        var plan = new RollUpPlan(
            [.. members.Select((values, attribute) => new GroupKey(attribute, null, values.Length))],
            [new MemberFilter(columns.Count, [false, true])],
            [.. Enumerable.Range(0, pieces.Cells.Measures.Count)]);
        var cells = new CellSet(count, [.. columns, CodeColumn.From(kept, 2)], pieces.Cells.Measures);
        return new Grouped(RollUp.Run(cells, plan, context.Threads, context.MaxBytes), members);
    }

    /// <summary>An expression's value for each member of its attribute: Values[Map[member]], or with no map Values[member].</summary>
    private async ValueTask<(int[]? Map, Value[] Values)> ForEachMemberAsync(Expr expression)
    {
        var attribute = AttributeOf(expression);
        var leaves = Leaves(expression).Distinct().ToList();
        if (leaves is [Lookup only])
        {
            // Evaluate on the parent's few members, not on the key's many.
            var parents = only.Dimension.MembersOf(only.Target).ToArray();
            return (ParentsOf(only, attribute), await EvaluateAsync(expression.Replace(part => part.Equals(only) ? Slot.For(0, part) : null), [parents], parents.Length));
        }
        var members = view.Members[attribute].ToArray();
        return (null, await EvaluateAsync(expression.Replace(part => part is Slot ? Slot.For(0, part) : null), [members], members.Length));

        static IEnumerable<Expr> Leaves(Expr part) => IsLeaf(part) ? [part] : part.Arguments.SelectMany(Leaves);
    }

    private int[] ParentsOf(Lookup lookup, int attribute)
    {
        var (rows, codes) = (view.RowsIn(lookup.Dimension, attribute, lookup.Finer), lookup.Dimension.CodesOf(lookup.Target));
        var parents = new int[rows.Length];
        for (var member = 0; member < parents.Length; member++)
            parents[member] = codes[rows[member]];
        return parents;
    }

    private async ValueTask<Value[]> EvaluateAsync(Expr expression, List<Value[]> slots, int count)
    {
        var lookups = expression.Find<Lookup>().Distinct().ToList();
        if (lookups.Count == 0)
            return await Evaluator.EvaluateAsync(expression, slots, count);

        List<Value[]> extended = [.. slots];
        foreach (var lookup in lookups)
        {
            var keys = new List<Value[]>();
            foreach (var key in lookup.Arguments)
                keys.Add(await EvaluateAsync(key, slots, count));
            var (members, codes) = (lookup.Dimension.MembersOf(lookup.Target), lookup.Dimension.CodesOf(lookup.Target));
            extended.Add(Array.ConvertAll(lookup.Dimension.Find(lookup.Finer, keys, count), row => members[codes[row]]));
        }
        return await Evaluator.EvaluateAsync(expression.Replace(part => part is Lookup lookup ? Slot.For(slots.Count + lookups.IndexOf(lookup), part) : null), extended, count);
    }

    /// <summary>A dimension's column, reached from a finer column of it or, where that is null, from the foreign key.</summary>
    private sealed class Lookup : Expr
    {
        public Lookup(Dimension dimension, Term? finer, ExprTerm target, IReadOnlyList<Expr> arguments) : base(target.Expression.Type, arguments) =>
            (Dimension, Finer, Target, Modifier, Collation) = (dimension, finer, target, target.Expression.Modifier, target.Expression.Collation);

        public Dimension Dimension { get; }

        public Term? Finer { get; }

        public ExprTerm Target { get; }

        public override Expr With(IReadOnlyList<Expr> arguments) => new Lookup(Dimension, Finer, Target, arguments);

        protected override string Spell() => SpellCall(Target.Id);
    }
}
