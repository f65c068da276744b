using System.Text;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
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

            // A joined key is NULL just where the join finds no match, which a view can know without holding the key.
            case (Construct { Kind: ConstructKind.IsNull or ConstructKind.IsNotNull } test, [var key]) when MatchOf(key) is { } matched:
                return test.Kind == ConstructKind.IsNotNull ? matched : new Construct(ConstructKind.Not, SqlType.Bool, [matched]);
            case (Aggregate { Kind: AggregateKind.Count, IsDistinct: false }, [var key]) when MatchOf(key) is { } matched:
                arguments[0] = new Construct(ConstructKind.Case, SqlType.Int4, [matched, new Constant(Value.Of(1L), SqlType.Int4), new Constant(Value.Null, SqlType.Int4)]);
                break;
        }
        return expression.With(arguments);
    }

    private static Expr? MatchOf(Expr key) =>
        key is ColumnRef { Source: StarNode { IsLossless: false } node } column && node.Keys.Any(joined => joined.Column.Number == column.Column.Number) ? node.Matched : null;
}
