using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds a query of any kind. A set operation or VALUES becomes the FROM of a SELECT that has its other clauses.</summary>
/// <param name="outer">The level around it, if it may use that level's columns.</param>
internal sealed class QueryBinder(Analysis analysis, Correlation? outer = null)
{
    private const int Levels = 4;

    private static readonly LevelSyntax Everything = new(false, [new(new ColumnSyntax(null, null), null)], [], null, [], null);

    /// <param name="keepsUntyped">For a branch of a set operation, whose literals take their types from the other branches.</param>
    public BoundLevel Bind(QuerySyntax query, bool keepsUntyped = false)
    {
        analysis.CountRelation();
        analysis.Descend(Levels);
        var bound = analysis.Under(WithCommonTables(query), () => query switch
        {
            LevelSyntax level => new LevelBinder(analysis, level, new FromBinder(analysis).Bind(level.From), outer).Bind(keepsUntyped),
            SetSyntax set => Select(query, new SetBinder(analysis).Bind(set)),
            _ => Select(query, Values((ValuesSyntax)query)),
        });
        analysis.Ascend(Levels);
        return bound;
    }

    private Names WithCommonTables(QuerySyntax query)
    {
        if (query.IsRecursive)
            throw new RelayException("recursive CTEs are not supported");
        if (query.With.DistinctBy(table => table.Name).Count() < query.With.Count)
            throw new RelayException("a name is used twice in WITH");
        return query.With.Aggregate(analysis.Names, (names, table) =>
            names with { CommonTables = names.CommonTables.SetItem(table.Name, analysis.Under(names, () => new CommonTable(analysis, table))) });
    }

    private BoundLevel Select(QuerySyntax query, BoundLeaf rows)
    {
        if (query.OrderBy.Any(key => key.Value is not (LiteralSyntax or ColumnSyntax { Table: null })))
            throw new RelayException("a set operation or VALUES is ordered by an expression");
        var level = Everything with { OrderBy = query.OrderBy, Limit = query.Limit, Offset = query.Offset, WithTies = query.WithTies };
        return new LevelBinder(analysis, level, (rows, new([], ScopeColumn.AllOf(rows.Entry))), null).Bind(keepsUntyped: false);
    }

    private BoundValues Values(ValuesSyntax values)
    {
        var binder = new ExpressionBinder(analysis, ColumnScope.Empty);
        var rows = values.Rows.Select(row => row.Select(value => binder.Clause(value, "VALUES")).ToList()).ToList();
        if (rows[0].Count > LevelBinder.MaxTargets || rows.Exists(row => row.Count != rows[0].Count))
            throw new RelayException("the rows of VALUES differ in length, or are too long");
        var columns = rows[0].Select((_, i) => analysis.Coercions.Unify(rows.ConvertAll(row => row[i]), "VALUES")).ToList();
        return new(
            RangeEntry.For(columns.Select((column, i) => analysis.Coercions.OneOf(ConstructKind.Coalesce, column, []).AsColumn($"column{i + 1}", i))),
            [.. rows.Select((_, row) => columns.ConvertAll(column => column[row].Expr))]);
    }
}
