using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>The name that PostgreSQL gives an output column without an alias.</summary>
internal static class OutputNames
{
    /// <param name="subqueries">The names of the scalar subqueries' columns.</param>
    public static string Of(ExprSyntax syntax, IReadOnlyDictionary<ExprSyntax, string>? subqueries = null) => Own(syntax, subqueries) ?? Fallback(syntax);

    /// <summary>A name that shows through casts, COLLATE and ELSE.</summary>
    private static string? Own(ExprSyntax syntax, IReadOnlyDictionary<ExprSyntax, string>? subqueries) => syntax switch
    {
        ColumnSyntax column => column.Name,
        CallSyntax call => call.Name.Name,
        OverSyntax over => over.Call.Name.Name,
        ClockSyntax clock => clock.Keyword,
        GroupingSyntax => "grouping",
        SubquerySyntax subquery => subquery.Kind == SubqueryKind.Exists ? "exists" : subqueries?.GetValueOrDefault(subquery),
        ConstructSyntax { Kind: ConstructKind.Coalesce or ConstructKind.Greatest or ConstructKind.Least or ConstructKind.NullIf } construct =>
            construct.Kind.ToString().ToLowerInvariant(),
        CastSyntax or CollateSyntax => Own(syntax.Operands[0], subqueries),
        CaseSyntax { Otherwise: { } otherwise } => Own(otherwise, subqueries),
        _ => null,
    };

    private static string Fallback(ExprSyntax syntax) => syntax switch
    {
        CastSyntax cast => cast.Type.Name.Name,
        CollateSyntax => Fallback(syntax.Operands[0]),
        CaseSyntax => "case",
        _ => "?column?",
    };
}
