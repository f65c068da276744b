using Ocs.Sql.Expressions;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Syntax;

/// <summary>The many spellings of "is one of": IN, = ANY and &lt;&gt; ALL, of a list, a subquery, an array or a parameter.</summary>
internal static class Memberships
{
    public static ExprSyntax In(ExprSyntax value, IReadOnlyList<ExprSyntax> candidates, bool isNegated) => candidates is [SubquerySyntax { Kind: SubqueryKind.Scalar } subquery]
        ? InQuery(value, subquery, isNegated)
        : InRows(value, candidates, isNegated) ?? new InSyntax(value, candidates, isNegated, ListForm.List);

    public static ExprSyntax Quantified(ExprSyntax value, string name, bool isAll, ExprSyntax set)
    {
        var (inner, element) = set is CastSyntax { Type.IsArray: true } cast ? (cast.Operands[0], cast.Type with { IsArray = false }) : (set, null);
        return (name == (isAll ? "<>" : "=") ? inner : null) switch
        {
            SubquerySyntax { Kind: SubqueryKind.Scalar } subquery when element is null => InQuery(value, subquery, isAll),
            ParameterSyntax parameter => new InSyntax(value, [new ArrayParameterSyntax(parameter.Number, element)], isAll, ListForm.Array),
            ArraySyntax { Operands: [_, ..] elements } => Listed(elements, ListForm.Array),
            LiteralSyntax { Kind: LiteralKind.String } text when ArrayFormat.TrySplit(text.Text) is [_, ..] elements =>
                Listed([.. elements.Select(one => one.IsNull ? new LiteralSyntax(LiteralKind.Null, "null") : new LiteralSyntax(LiteralKind.String, one.Text))], ListForm.Text),
            _ => new OpaqueSyntax("these uses of ANY and ALL", [new OperatorSyntax(name, value, set)]),
        };

        InSyntax Listed(IReadOnlyList<ExprSyntax> elements, ListForm form) => element is null
            ? new(value, elements, isAll, form)
            : new(value, [.. elements.Select(one => new CastSyntax(one, element))], isAll, ListForm.Array);
    }

    /// <summary>(a, b) IN ((1, 2), …) as the comparisons that PostgreSQL makes of it. Null for anything else.</summary>
    private static ExprSyntax? InRows(ExprSyntax value, IReadOnlyList<ExprSyntax> candidates, bool isNegated)
    {
        if (value is not RowSyntax || !value.Operands.All(field => field is ColumnSyntax) || !candidates.All(row => row is RowSyntax && row.Operands.Count == value.Operands.Count))
            return null;
        var (name, inRow, ofRows) = isNegated ? ("<>", ConstructKind.Or, ConstructKind.And) : ("=", ConstructKind.And, ConstructKind.Or);
        List<ExprSyntax> rows = [.. candidates.Select(row => new ConstructSyntax(inRow, [.. value.Operands.Zip(row.Operands, (left, right) => new OperatorSyntax(name, left, right))]))];
        return rows is [var only] ? only : new ConstructSyntax(ofRows, rows);
    }

    private static ExprSyntax InQuery(ExprSyntax value, SubquerySyntax subquery, bool isNegated)
    {
        var test = new SubquerySyntax(SubqueryKind.Elements, subquery.Query, value);
        return isNegated ? new ConstructSyntax(ConstructKind.Not, [test]) : test;
    }
}
