using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>The keys of an aggregate query, and the rule that every column outside an aggregate follows from them.</summary>
/// <param name="hasSets">Then a primary key may be left out of some rows, and vouches for no other column.</param>
internal sealed class Grouping(ColumnScope scope, IReadOnlyList<Target> written, bool hasSets)
{
    private List<Expr> _matchedAsWritten = [], _matchedAsBound = [];

    /// <summary>Those of GROUP BY, then the columns that <see cref="Check"/> has found to depend on a primary key among them.</summary>
    public List<Expr> Keys { get; } = [.. written.Select(key => key.Value.Expr).Distinct()];

    /// <summary>The syntax shows that PostgreSQL accepts it; the bound form, that it can be computed from the keys.</summary>
    public void Check(ExprSyntax syntax, Expr bound) => Check([syntax], [bound]);

    public void Check(WindowSyntax syntax, Window bound) => Check(syntax.Expressions, bound.Expressions);

    private void Check(IEnumerable<ExprSyntax> syntax, IEnumerable<Expr> bound)
    {
        (_matchedAsWritten, _matchedAsBound) = ([], []);
        foreach (var value in syntax)
            CheckWritten(value);
        foreach (var value in bound)
            CheckBound(value);

        // An expression is NULL in the sets without it only if PostgreSQL takes it for the key. Otherwise it is computed from its columns.
        if (hasSets && !_matchedAsWritten.Where(key => key is not ColumnRef).ToHashSet().SetEquals(_matchedAsBound.Where(key => key is not ColumnRef)))
            throw OtherSpelling();
    }

    private void CheckWritten(ExprSyntax syntax)
    {
        if (syntax is CallSyntax call && AllowList.IsAggregate(call.Name.Name))
            return;
        if (syntax is GroupingSyntax && (syntax.Operands.Count >= 32 || !syntax.Operands.All(operand => written.Any(key => scope.AreAlike(key.Syntax, operand)))))
            throw new RelayException("GROUPING has an argument that is not a key");
        if (syntax is LiteralSyntax or ParameterSyntax)
            return;
        if (written.FirstOrDefault(key => scope.AreAlike(key.Syntax, syntax)) is { } alike)
        {
            _matchedAsWritten.Add(alike.Value.Expr);
            return;
        }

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
        if (expr is Aggregate or Constant)
            return;
        if (Keys.Contains(expr))
        {
            _matchedAsBound.Add(expr);
            return;
        }

        // A subquery may use only the keys that are written as plain columns.
        if (expr is Subquery && expr.Find<ColumnRef>().FirstOrDefault(outer => !IsKey(outer.Source, outer.Column.Number) && !HasKeyOf(outer.Source)) is { } ungrouped)
            throw NotGrouped(ungrouped.Column.Name);
        if (expr is ColumnRef column)
            throw NotGrouped(column.Column.Name);

        // PostgreSQL looks for keys again once it has folded the constants, and may find one here.
        if (hasSets && expr is not (GroupingMask or WindowCall) && expr.Operands.OfType<ColumnRef>().Any(IsInKeyOfKeys))
            throw OtherSpelling();
        foreach (var argument in expr.Arguments)
            CheckBound(argument);
    }

    private bool IsInKeyOfKeys(ColumnRef column) => Keys.Exists(key => key is not ColumnRef && key.Find<ColumnRef>().Contains(column) && key.Find<ColumnRef>().All(Keys.Contains));

    private bool HasKeyOf(Source source) => !hasSets && source.Table.PrimaryKey is { Count: > 0 } key && key.All(number => IsKey(source, number));

    private bool IsKey(Source source, short number) =>
        written.Any(key => key.Value.Origin is { } column && column.Source == source && column.Column.Number == number);

    private static RelayException OtherSpelling() => new("a key of a grouping set may be used in another spelling");

    private static RelayException NotGrouped(string column) => new($"column {column} is neither grouped nor aggregated");
}
