using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds IN and = ANY (ARRAY[…]), or their negations, which PostgreSQL resolves with &lt;&gt;.</summary>
internal sealed class MembershipBinder(Analysis analysis, bool isNegated)
{
    /// <summary>PostgreSQL nests an OR for each candidate that is not in an array, and runs out of stack after some thousands.</summary>
    private const int MaxApart = 1000;

    private readonly Coercions _coercions = analysis.Coercions;
    private readonly string _operator = isNegated ? "<>" : "=";

    /// <param name="operands">The value, then its candidates.</param>
    public Operand Bind(Operand[] operands, ListForm form)
    {
        var (value, candidates) = (operands[0], operands[1..]);
        if (form != ListForm.List)
            return Combine(CompareWithArray(value, form == ListForm.Array ? _coercions.Unify(candidates, "ARRAY") : candidates));

        // Two or more candidates without a column become an array, if they have a type in common with the value. The rest stay apart.
        var constants = Array.FindAll(candidates, candidate => !HasColumn(candidate));
        var common = constants.Length > 1 ? _coercions.CommonType([value, .. constants]) : null;
        if (candidates.Length - (common is null ? 0 : constants.Length) > MaxApart)
            throw new RelayException($"an IN list has more than {MaxApart} values that are not constants of one type");
        return common is not null
            ? Combine([.. CompareWithArray(value, _coercions.ToCommon(constants, common.Value)), .. CompareEach(value, candidates.Where(HasColumn))])
            : Combine(CompareEach(value, candidates));
    }

    /// <summary>= ANY ($1) is an IN with one candidate, which is repeated for each element when the values are known.</summary>
    public Operand BindParameter(Operand value, ArrayParameterSyntax array)
    {
        if (value.Expr.Find<Parameter>().Any(parameter => parameter.Index == array.Number - 1))
            throw new RelayException($"parameter ${array.Number} is used as two types");
        var type = array.Element is null ? null : analysis.Scope.FindType(array.Element);
        return analysis.Parameters.OverElements(array.Number - 1, element =>
            BindElements(value, type is null ? element : _coercions.Cast(element, type, TypeModifiers.Encode(type, array.Element!))));
    }

    /// <param name="element">Stands for each value of an array or a subquery.</param>
    public Operand BindElements(Operand value, Operand element) => CompareWithArray(value, [element]) is [Construct test]
        ? new(test)
        : throw new RelayException("an array or a subquery has another type than the value that it is compared with");

    private static bool HasColumn(Operand operand) => operand.Expr.Any(expr => expr is ColumnRef);

    private Operand Combine(Expr[] comparisons) => Operand.Chain(isNegated ? ConstructKind.And : ConstructKind.Or, comparisons);

    private Expr[] CompareEach(Operand value, IEnumerable<Operand> candidates) =>
        [.. candidates.Select(candidate => analysis.Calls.Operator(_operator, analysis.Scope.SearchPath, value, candidate).Expr)];

    private Expr[] CompareWithArray(Operand value, Operand[] elements)
    {
        var (_, arguments) = analysis.Calls.ResolveOperator(_operator, analysis.Scope.SearchPath, value, elements[0]);
        var (left, right) = (arguments[0].Expr.Type, arguments[1].Expr.Type);

        // An operator between two types need not agree with a cast to either, except that integers always widen exactly.
        if (left != right && !(left.IsInteger && right.IsInteger))
            return CompareEach(value, elements);
        var type = left.Length > right.Length ? left : right;
        Operand[] members = [_coercions.To(arguments[0], type), .. elements.Select(element => _coercions.To(element, type))];
        _coercions.Collation(members); // Relays a conflict.
        var test = Operand.Boolean(ConstructKind.In, Array.ConvertAll(members, member => member.Expr));
        return [(isNegated ? test.Negated() : test).Expr];
    }
}
