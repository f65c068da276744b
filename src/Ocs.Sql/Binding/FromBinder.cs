using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds FROM to a tree of joins, and the names that it brings into scope.</summary>
internal sealed class FromBinder(Analysis analysis)
{
    public (BoundRelation Relation, ColumnScope Scope) Bind(IReadOnlyList<FromSyntax> items) => items.Select(Bind).Aggregate((left, right) =>
        (new BoundJoin(JoinKind.Inner, left.Relation, right.Relation, null), left.Scope.Beside(right.Scope)));

    private (BoundRelation Relation, ColumnScope Scope) Bind(FromSyntax item)
    {
        var (relation, scope) = item is TableSyntax table ? Table(table) : Join((JoinSyntax)item);
        return (relation, item.Alias is null ? scope : new([new(item.Alias, null, scope.Columns)], scope.Columns));
    }

    private (BoundRelation, ColumnScope) Table(TableSyntax table)
    {
        var (entry, columns) = analysis.AddTable(table.Name);
        return table.IsOnly && entry.Table.HasChildren
            ? throw new RelayException("ONLY on a table with partitions or children is not supported")
            : (new BoundTable(entry), new([new(table.Name.Name, entry.Table, columns)], columns));
    }

    private (BoundRelation, ColumnScope) Join(JoinSyntax join)
    {
        var (left, right) = (Bind(join.Left), Bind(join.Right));
        var scope = left.Scope.Beside(right.Scope);
        var condition = join.On is null ? null : new ExpressionBinder(analysis, scope).Condition(join.On, "ON");
        var names = join.IsNatural ? [.. left.Scope.Columns.Select(column => column.Name).Intersect(right.Scope.Columns.Select(column => column.Name))] : join.Using;
        if (names.Count > 0)
        {
            if (names.Distinct().Count() < names.Count)
                throw new RelayException("a column appears twice in USING");
            var pairs = names.Select(name => (Left: left.Scope.Resolve(new(null, name)), Right: right.Scope.Resolve(new(null, name)))).ToList();
            var equalities = pairs.ConvertAll(pair => analysis.Calls.Operator("=", analysis.Scope.SearchPath, pair.Left.Use(), pair.Right.Use()).Expr);
            condition = Operand.Chain(ConstructKind.And, equalities).Expr;
            var others = scope.Columns.Except(pairs.SelectMany(pair => new[] { pair.Left, pair.Right }));
            scope = scope with { Columns = [.. pairs.Select(pair => Merge(join.Side, pair.Left, pair.Right)), .. others] };
        }
        return (join.Side == JoinSide.Right
            ? new BoundJoin(JoinKind.Left, right.Relation, left.Relation, condition)
            : new BoundJoin(join.Side == JoinSide.Left ? JoinKind.Left : JoinKind.Inner, left.Relation, right.Relation, condition), scope);
    }

    /// <summary>A column of USING is the outer side's. An inner join takes the left one, unless only the right one needs no coercion.</summary>
    private ScopeColumn Merge(JoinSide side, ScopeColumn left, ScopeColumn right)
    {
        var unified = analysis.Coercions.Unify([left.Value, right.Value], "USING");
        var modifier = unified[0].Modifier == unified[1].Modifier ? unified[0].Modifier : -1;
        bool Fits(ScopeColumn column) => column.Value.TypeOid == unified[0].TypeOid && column.Value.Modifier == modifier;
        var isRight = side == JoinSide.Right || (side == JoinSide.Inner && !Fits(left) && Fits(right));
        var chosen = isRight ? right : left;
        return Fits(chosen) ? chosen : new(chosen.Name, unified[isRight ? 1 : 0] with { Modifier = modifier, Origin = null });
    }
}
