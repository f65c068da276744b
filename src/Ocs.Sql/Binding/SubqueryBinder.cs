using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>The columns of the level around a subquery, and those of them that it uses.</summary>
internal sealed class Correlation(ColumnScope scope)
{
    public List<Expr> Arguments { get; } = [];

    public Operand Refer(ColumnSyntax column)
    {
        var value = scope.Resolve(column).Use();
        if (!Arguments.Contains(value.Expr))
            Arguments.Add(value.Expr);
        return new(new Outer(Arguments.IndexOf(value.Expr), value.Expr.Type) { Collation = value.Expr.Collation }, value.TypeOid, value.Modifier);
    }
}

/// <summary>Binds a query inside an expression.</summary>
internal sealed class SubqueryBinder(Analysis analysis, ColumnScope scope)
{
    /// <param name="value">Binds the left side of IN, which PostgreSQL does after the query.</param>
    public Operand Bind(SubquerySyntax syntax, Func<Operand> value)
    {
        var outer = new Correlation(scope);
        var (query, outputs) = new QueryBinder(analysis, outer).Bind(syntax.Query);
        if ((query with { Where = null }).Expressions.Any(clause => clause.Any(part => part is Outer)))
            throw new RelayException("a subquery uses a column of the query around it outside WHERE");
        var id = analysis.CountRelation();
        if (syntax.Kind == SubqueryKind.Exists)
            return new(new Subquery(id, syntax.Kind, query, SqlType.Bool, outer.Arguments));

        var only = outputs is [var first] ? first.Supported() : throw new RelayException("a subquery has several columns");
        var subquery = new Subquery(id, syntax.Kind, query, only.Value.Expr.Type, outer.Arguments) { Modifier = only.Value.Modifier, Collation = only.Value.Expr.Collation };
        var result = new Operand(subquery, only.Value.TypeOid, only.Value.Modifier);
        if (syntax.Kind == SubqueryKind.Elements)
            return new MembershipBinder(analysis, isNegated: false).BindElements(value(), result);
        analysis.SubqueryNames[syntax] = only.Name!;
        return result;
    }
}
