using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>The name that PostgreSQL gives an output column without an alias.</summary>
internal static class OutputNames
{
    public static string Of(ExprSyntax syntax) => Own(syntax) ?? Fallback(syntax);

    /// <summary>A name that shows through casts, COLLATE and ELSE.</summary>
    private static string? Own(ExprSyntax syntax) => syntax switch
    {
        ColumnSyntax column => column.Name,
        CallSyntax call => call.Name.Name,
        ConstructSyntax { Kind: ConstructKind.Coalesce or ConstructKind.Greatest or ConstructKind.Least or ConstructKind.NullIf } construct =>
            construct.Kind.ToString().ToLowerInvariant(),
        CastSyntax or CollateSyntax => Own(syntax.Operands[0]),
        CaseSyntax { Otherwise: { } otherwise } => Own(otherwise),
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
