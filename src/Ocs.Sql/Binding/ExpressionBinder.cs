using System.Diagnostics;
using System.Globalization;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds the expressions of one scope. It visits and coerces operands in PostgreSQL's order, on which parameters' types depend.</summary>
/// <param name="outer">Where the names that <paramref name="columns"/> lacks are looked for.</param>
internal sealed class ExpressionBinder(Analysis analysis, ColumnScope columns, Correlation? outer = null, IEnumerable<(string, WindowSyntax)>? windows = null)
{
    private readonly Coercions _coercions = analysis.Coercions;
    private string? _placeWithoutAggregates;

    public bool HasAggregate { get; private set; }

    private WindowBinder Windows => field ??= new(analysis, windows ?? [], Bind);

    private Operand Null => Operand.Unknown(_coercions.Constant(Value.Null, SqlType.Text));

    /// <param name="placeWithoutAggregates">The name of the clause, if it may not hold an aggregate.</param>
    public Operand Clause(ExprSyntax syntax, string? placeWithoutAggregates = null)
    {
        analysis.Charge(syntax);
        _placeWithoutAggregates = placeWithoutAggregates;
        return Bind(syntax);
    }

    public Expr Condition(ExprSyntax syntax, string place) => _coercions.Assign(Clause(syntax, place), SqlType.Bool, place);

    /// <summary>A window of the WINDOW clause, which must be valid even if nothing uses it.</summary>
    public Window Definition(WindowSyntax window)
    {
        _placeWithoutAggregates = null;
        return Windows.Bind(window);
    }

    private Operand Bind(ExprSyntax syntax)
    {
        analysis.Descend();
        var bound = Node(syntax);
        analysis.Ascend();
        return bound;
    }

    private Operand Node(ExprSyntax syntax) => syntax switch
    {
        ColumnSyntax column => Column(column),
        ScopeColumn column => column.Use(),
        LiteralSyntax literal => Literal(literal),
        ParameterSyntax parameter => analysis.Parameters.Refer(parameter.Number - 1),
        OperatorSyntax operation => Operator(operation.Name, BindAll(operation.Operands)),
        CallSyntax call => AllowList.IsAggregate(call.Name.Name) ? Aggregate(call) : Function(call),
        CastSyntax cast => Cast(cast),
        CollateSyntax collate => Bind(collate.Operands[0]).Collated(analysis.Scope.FindCollation(collate.Collation)),
        ConstructSyntax construct => Construct(construct),
        BetweenSyntax between => Between(between),
        InSyntax { Operands: [var value, ArrayParameterSyntax array] } list => new MembershipBinder(analysis, list.IsNegated).BindParameter(Bind(value), array),
        InSyntax list => new MembershipBinder(analysis, list.IsNegated).Bind(BindAll(list.Operands), list.Form),
        CaseSyntax choice => Case(choice),
        SubquerySyntax subquery => new SubqueryBinder(analysis, columns).Bind(subquery, () => Bind(subquery.Operands[0])),
        OverSyntax over => _placeWithoutAggregates is { } place ? throw new RelayException($"a window function is not allowed in {place}") : Windows.Call(over),
        GroupingSyntax grouping => OverGroups(() => new(new GroupingMask([.. BindAll(grouping.Operands).Select(key => key.Expr)]))),
        ClockSyntax clock => Cast(new(new Clock()), clock.Type),
        OpaqueSyntax opaque => throw new RelayException($"{opaque.Construct} are not supported"),
        _ => throw new UnreachableException(),
    };

    private Operand[] BindAll(IReadOnlyList<ExprSyntax> syntax)
    {
        var operands = new Operand[syntax.Count];
        for (var i = 0; i < operands.Length; i++)
            operands[i] = Bind(syntax[i]);
        return operands;
    }

    private Expr Boolean(ExprSyntax syntax) => _coercions.Assign(Bind(syntax), SqlType.Bool, "a condition");

    private Operand Operator(string name, params Operand[] operands) => analysis.Calls.Operator(name, analysis.Scope.SearchPath, operands);

    private Operand Column(ColumnSyntax column)
    {
        if (column.Table is not null)
            analysis.Scope.CheckDatabase(column.Table);
        return outer is null || columns.Claims(column) ? columns.Resolve(column).Use() : outer.Refer(column);
    }

    private Operand Literal(LiteralSyntax literal) => literal.Kind switch
    {
        LiteralKind.Null => Null,
        LiteralKind.Boolean => new(new Constant(Value.Of(literal.Text == "true"), SqlType.Bool)),
        LiteralKind.String => Operand.Unknown(_coercions.Constant(Value.Of(literal.Text), SqlType.Text)),
        _ when IsInteger(literal.Text, out var integer) => new(new Constant(Value.Of(integer), integer == (int)integer ? SqlType.Int4 : SqlType.Int8)),
        _ => new(_coercions.Input(literal.Text, SqlType.Numeric)),
    };

    private static bool IsInteger(string text, out long value) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out value);

    private Operand Function(CallSyntax call) => call.IsStar || call.IsDistinct || call.Filter is not null
        ? throw new RelayException($"{call.Name}() is not a supported aggregate")
        : AllowList.IsClock(call.Name.Name) && call.Arguments.Count == 0 && analysis.Scope.PathFor(call.Name)[0] == Definitions.SystemSchema ? new(new Clock())
        : analysis.Calls.Function(call.Name.Name, analysis.Scope.PathFor(call.Name), BindAll(call.Arguments));

    private Operand Aggregate(CallSyntax call) => OverGroups(() =>
        analysis.Calls.Aggregate(call, analysis.Scope.PathFor(call.Name), BindAll(call.Arguments), call.Filter is null ? null : Boolean(call.Filter)));

    private Operand OverGroups(Func<Operand> bind)
    {
        if (_placeWithoutAggregates is not null)
            throw new RelayException($"an aggregate is not allowed in {_placeWithoutAggregates}");
        (HasAggregate, _placeWithoutAggregates) = (true, "another aggregate");
        var bound = bind();
        _placeWithoutAggregates = null;
        return bound;
    }

    private Operand Cast(Operand value, TypeSyntax target)
    {
        var type = analysis.Scope.FindType(target);
        return _coercions.Cast(value, type, TypeModifiers.Encode(type, target));
    }

    private Operand Cast(CastSyntax cast)
    {
        if (cast is not { Type.Unit: { } unit, Operands: [LiteralSyntax literal] })
            return Cast(Bind(cast.Operands[0]), cast.Type);
        var type = analysis.Scope.FindType(cast.Type);
        var modifier = TypeModifiers.Encode(type, cast.Type);

        // The unit decides how the text is read. INTERVAL '3' DAY is '3 day', which needs no modifier to evaluate.
        var input = IsInteger(literal.Text, out _) ? _coercions.Input($"{literal.Text} {unit}", type) : _coercions.Input(literal.Text, type, modifier);
        return new(input, type.Oid, modifier);
    }

    private Operand Construct(ConstructSyntax syntax)
    {
        switch (syntax.Kind)
        {
            case ConstructKind.And or ConstructKind.Or:
                return Operand.Chain(syntax.Kind, [.. syntax.Operands.Select(Boolean)]);
            case ConstructKind.IsNull or ConstructKind.IsNotNull when !syntax.NeedsBoolean:
                return NullTest(syntax.Operands[0], syntax.Kind);
            case ConstructKind.Coalesce or ConstructKind.Greatest or ConstructKind.Least:
                var values = _coercions.Unify(BindAll(syntax.Operands), syntax.Kind.ToString().ToUpperInvariant());
                return _coercions.OneOf(syntax.Kind, values, Array.ConvertAll(values, value => value.Expr));
            case ConstructKind.NullIf:
                return NullIf(BindAll(syntax.Operands));
            case ConstructKind.IsDistinct:
                return IsDistinct(syntax.Operands[0], syntax.Operands[1], syntax.IsNegated);
            default:
                return Operand.Boolean(syntax.Kind, Boolean(syntax.Operands[0]));
        }
    }

    private Operand NullTest(ExprSyntax value, ConstructKind kind) => Operand.Boolean(kind, _coercions.AsItIs(Bind(value)).Expr);

    private Operand NullIf(Operand[] operands)
    {
        var (routine, arguments) = analysis.Calls.ResolveOperator("=", analysis.Scope.SearchPath, operands);
        var equality = analysis.Calls.Call(RoutineForm.Operator, routine, arguments).Expr;
        var (collation, isExplicit) = _coercions.Collation(arguments);
        var first = arguments[0];
        var result = new Construct(ConstructKind.NullIf, first.Expr.Type, [equality]) { Modifier = first.Modifier, Collation = collation };
        return new(result) { HasExplicitCollation = isExplicit };
    }

    private Operand IsDistinct(ExprSyntax left, ExprSyntax right, bool isNegated)
    {
        // Against a bare NULL no operator is looked up, and so nothing is coerced.
        static bool IsNull(ExprSyntax side) => side is LiteralSyntax { Kind: LiteralKind.Null };
        if (IsNull(left) || IsNull(right))
            return NullTest(IsNull(right) ? left : right, isNegated ? ConstructKind.IsNull : ConstructKind.IsNotNull);
        var distinct = Operand.Boolean(ConstructKind.IsDistinct, Operator("=", Bind(left), Bind(right)).Expr);
        return isNegated ? distinct.Negated() : distinct;
    }

    // The value is bound twice: if it is a parameter, the first comparison gives it the type that the second sees.
    private Operand Between(BetweenSyntax between)
    {
        Expr Compare(string name, int bound) => Operator(name, Bind(between.Operands[0]), Bind(between.Operands[bound])).Expr;
        return between.IsNegated
            ? Operand.Chain(ConstructKind.Or, [Compare("<", 1), Compare(">", 2)])
            : Operand.Chain(ConstructKind.And, [Compare(">=", 1), Compare("<=", 2)]);
    }

    private Operand Case(CaseSyntax syntax)
    {
        // The comparisons see the subject through a placeholder, whose collation is never explicit.
        Operand? subject = syntax.Subject is null ? null : _coercions.Settle(Bind(syntax.Subject)) with { HasExplicitCollation = false };
        var count = syntax.Branches.Count;
        var (arguments, results) = (new Expr[2 * count + 1], new Operand[count + 1]);
        for (var i = 0; i < count; i++)
        {
            var (when, then) = syntax.Branches[i];
            arguments[2 * i] = subject is { } value ? Operator("=", value, Bind(when)).Expr : Boolean(when);
            results[i + 1] = Bind(then);
        }

        // ELSE has the first say in the result's type.
        results[0] = syntax.Otherwise is null ? Null : Bind(syntax.Otherwise);
        results = _coercions.Unify(results, "CASE");
        for (var i = 0; i < count; i++)
            arguments[2 * i + 1] = results[i + 1].Expr;
        arguments[^1] = results[0].Expr;
        return _coercions.OneOf(ConstructKind.Case, results, arguments);
    }
}
