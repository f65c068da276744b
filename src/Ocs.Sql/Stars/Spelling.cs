using System.Text;
using Ocs.Cells.Values;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Stars;

/// <summary>Settles on one spelling where SQL has several for the same value, so that a view's terms match more queries.</summary>
internal static class Spelling
{
    public static Expr Usual(Expr expression)
    {
        if (expression.Arguments.Count == 0)
            return expression;
        Expr[] arguments = [.. expression.Arguments.Select(Usual)];
        switch (expression, arguments)
        {
            case (Call { Routine: { Form: RoutineForm.Operator, Name: "+" or "*" } }, [{ Type.IsNumber: true } left, { Type.IsNumber: true } right])
                when string.CompareOrdinal(left.Key, right.Key) < 0:
                Array.Reverse(arguments);
                break;
            case (Call { Routine: { Form: RoutineForm.Function, Name: "date_trunc" or "extract" or "date_part" } }, [Constant { Value.IsNull: false } unit, ..])
                when Ascii.IsValid(unit.Value.Text):
                arguments[0] = new Constant(Value.Of(unit.Value.Text.ToLowerInvariant()), unit.Type) { Collation = unit.Collation };
                break;
        }
        return expression.With(arguments);
    }
}
