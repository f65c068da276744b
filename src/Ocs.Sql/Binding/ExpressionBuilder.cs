using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Binding;

/// <summary>
/// Builds the expressions that the binder would, from built-ins alone, so that they can be matched against a statement's.
/// It throws <see cref="RelayException"/> where the binder would, and may be shared between threads.
/// </summary>
public sealed class ExpressionBuilder
{
    private readonly Coercions _coercions;
    private readonly Calls _calls;

    public ExpressionBuilder(Definitions definitions)
    {
        _coercions = new(definitions, new(definitions, []));
        _calls = new(definitions, _coercions);
        IsDuckDb = definitions.IsDuckDb;
    }

    /// <summary>Then there is no timestamptz, and / does not truncate.</summary>
    internal bool IsDuckDb { get; }

    public Expr Function(string name, params Expr[] arguments) => _calls.Function(name, BindScope.SystemPath, Array.ConvertAll(arguments, Typed)).Expr;

    public Expr Operator(string name, Expr left, Expr right) => _calls.Operator(name, BindScope.SystemPath, Typed(left), Typed(right)).Expr;

    public Expr Cast(Expr value, SqlType type) => _coercions.To(Typed(value), type).Expr;

    /// <summary>A constant of type text. Unlike a literal, it needs a <see cref="Cast"/> to become anything else.</summary>
    public Expr Text(string value) => _coercions.Constant(Value.Of(value), SqlType.Text);

    private static Operand Typed(Expr value) => new(value) { HasExplicitCollation = IsCollated(value) };

    private static bool IsCollated(Expr value) =>
        value.Type.IsString && (value is Construct { Kind: ConstructKind.Collate } || value.Arguments.Any(IsCollated));
}
