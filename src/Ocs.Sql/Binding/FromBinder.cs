using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>Binds FROM to a tree of joins, and the names that it brings into scope.</summary>
internal sealed class FromBinder(Analysis analysis)
{
    public (BoundRelation Relation, ColumnScope Scope) Bind(IReadOnlyList<FromSyntax> items) => items.Count == 0
        ? (new BoundValues(RangeEntry.For(Array.Empty<Expr>()), [[]]), ColumnScope.Empty)
        : items.Select(Bind).Aggregate((left, right) => (new BoundJoin(JoinKind.Inner, left.Relation, right.Relation, null), left.Scope.Beside(right.Scope)));

    private static (BoundRelation, ColumnScope) Named(BoundLeaf leaf, string name, Table? table, IReadOnlyList<ScopeColumn> columns) => (leaf, new([new(name, table, columns)], columns));

    private (BoundRelation Relation, ColumnScope Scope) Bind(FromSyntax item)
    {
        analysis.Descend();
        var (relation, scope) = item switch
        {
            TableSyntax table => Table(table),
            JoinSyntax join => Join(join),
            DerivedSyntax derived => Derived(derived),
            _ => throw new RelayException("functions in FROM are not supported"),
        };
        analysis.Ascend();
        if (item.Alias is null)
            return (relation, scope);
        if (item.Columns.Count > scope.Columns.Count)
            throw new RelayException($"{item.Alias} has more names than columns");
        List<ScopeColumn> columns = [.. scope.Columns.Zip(item.Columns, (column, name) => new ScopeColumn(name, column.Value, column)), .. scope.Columns.Skip(item.Columns.Count)];
        return (relation, new([new(item.Alias, null, columns)], columns));
    }

    private (BoundRelation, ColumnScope) Table(TableSyntax table)
    {
        if (table.Name.Schema is null && analysis.Names.CommonTables.GetValueOrDefault(table.Name.Name)?.Use(analysis) is { } common)
            return Named(common, table.Name.Name, null, ScopeColumn.AllOf(common.Entry));
        var (entry, columns) = analysis.AddTable(table.Name);
        return table.IsOnly && entry.Table.HasChildren
            ? throw new RelayException("ONLY on a table with partitions or children is not supported")
            : Named(entry.Table.View is { } view ? View(entry, view) : new BoundTable(entry), table.Name.Name, entry.Table, columns);
    }

    private BoundDerived View(RangeEntry entry, ViewDefinition view)
    {
        var query = analysis.Under(Names.InView(analysis.Scope, view), () => new QueryBinder(analysis).Bind(view.Syntax.Query)).Query;
        return query.Outputs.Select(Signature).SequenceEqual(entry.Columns.Select(Signature))
            ? new(entry, query)
            : throw new RelayException($"the definition of {entry.Table} does not give its columns' types");

        static (uint, uint?) Signature(Expr value) => (value.Type.Oid, value.Type.IsString ? value.Collation?.Oid : null);
    }

    private (BoundRelation, ColumnScope) Derived(DerivedSyntax derived)
    {
        if (derived.IsLateral || (derived.Alias is null && analysis.Scope.Definitions.Version < 16))
            throw new RelayException(derived.IsLateral ? "lateral joins are not supported" : "a derived table has no alias");
        var level = new QueryBinder(analysis).Bind(derived.Query);
        var entry = level.NewEntry();
        return (new BoundDerived(entry, level.Query), new([], ScopeColumn.AllOf(entry)));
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
        var kind = join.Side switch { JoinSide.Inner => JoinKind.Inner, JoinSide.Full => JoinKind.Full, _ => JoinKind.Left };
        return (join.Side == JoinSide.Right ? new BoundJoin(kind, right.Relation, left.Relation, condition) : new BoundJoin(kind, left.Relation, right.Relation, condition), scope);
    }

    /// <summary>A column of USING is the outer side's, or in a full join either's. An inner join takes the left one, unless only the right one needs no coercion.</summary>
    private ScopeColumn Merge(JoinSide side, ScopeColumn left, ScopeColumn right)
    {
        var unified = analysis.Coercions.Unify([left.Value, right.Value], "USING");
        if (side == JoinSide.Full)
            return new(left.Name, analysis.Coercions.OneOf(ConstructKind.Coalesce, unified, Array.ConvertAll(unified, value => value.Expr)));
        var modifier = unified[0].Modifier == unified[1].Modifier ? unified[0].Modifier : -1;
        bool Fits(ScopeColumn column) => column.Value.TypeOid == unified[0].TypeOid && column.Value.Modifier == modifier;
        var isRight = side == JoinSide.Right || (side == JoinSide.Inner && !Fits(left) && Fits(right));
        var chosen = isRight ? right : left;
        return Fits(chosen) ? chosen : new(chosen.Name, unified[isRight ? 1 : 0] with { Modifier = modifier, Origin = null });
    }
}
