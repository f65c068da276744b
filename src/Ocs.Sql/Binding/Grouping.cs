using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>The keys of an aggregate query, and the rule that every column outside an aggregate follows from them.</summary>
/// <param name="hasSets">Then a primary key may be left out of some rows, and vouches for no other column.</param>
internal sealed class Grouping(ColumnScope scope, IReadOnlyList<Target> written, bool hasSets)
{
    /// <summary>Those of GROUP BY, then the columns that <see cref="Check"/> has found to depend on a primary key among them.</summary>
    public List<Expr> Keys { get; } = [.. written.Select(key => key.Value.Expr).Distinct()];

    /// <summary>The syntax shows that PostgreSQL accepts it; the bound form, that it can be computed from the keys.</summary>
    public void Check(ExprSyntax syntax, Expr bound)
    {
        CheckWritten(syntax);
        CheckBound(bound);
    }

    public void Check(WindowSyntax syntax, Window bound)
    {
        foreach (var value in syntax.Expressions)
            CheckWritten(value);
        foreach (var value in bound.Expressions)
            CheckBound(value);
    }

    private void CheckWritten(ExprSyntax syntax)
    {
        if (syntax is CallSyntax call && AllowList.IsAggregate(call.Name.Name))
            return;
        if (syntax is GroupingSyntax && (syntax.Operands.Count >= 32 || !syntax.Operands.All(operand => written.Any(key => scope.AreAlike(key.Syntax, operand)))))
            throw new RelayException("GROUPING has an argument that is not a key");
        if (syntax is LiteralSyntax or ParameterSyntax || written.Any(key => scope.AreAlike(key.Syntax, syntax)))
            return;

        // A column that USING has merged stands for a cast of one side, or for both.
        foreach (var source in scope.AsColumn(syntax)?.Value.Expr.Find<ColumnRef>() ?? [])
        {
            if (!IsKey(source.Source, source.Column.Number) && !HasKeyOf(source.Source))
                throw NotGrouped(source.Column.Name);
            if (!Keys.Contains(source))
                Keys.Add(source.Type.Kind != TypeKind.Unsupported ? source : throw ScopeColumn.Unsupported(source.Column.Name, source.Type));
        }

        foreach (var operand in syntax.Operands)
            CheckWritten(operand);
    }

    private void CheckBound(Expr expr)
    {
        if (expr is Aggregate or Constant || Keys.Contains(expr))
            return;
        if (expr is ColumnRef column)
            throw NotGrouped(column.Column.Name);
        foreach (var argument in expr.Arguments)
            CheckBound(argument);
    }

    private bool HasKeyOf(Source source) => !hasSets && source.Table.PrimaryKey is { Count: > 0 } key && key.All(number => IsKey(source, number));

    private bool IsKey(Source source, short number) =>
        written.Any(key => key.Value.Origin is { } column && column.Source == source && column.Column.Number == number);

    private static RelayException NotGrouped(string column) => new($"column {column} is neither grouped nor aggregated");
}
