using Ocs.Cells.Values;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Stars;

/// <summary>
/// Reads a FROM clause as a star. Every join becomes a left join on unique columns, which keeps each fact row once.
/// What made a join inner becomes a filter on the match, so one view serves an inner join, a left join and no join.
/// </summary>
internal sealed class JoinTree
{
    /// <summary>Below this many rows it is cheap to measure a table's uniqueness, even if it outnumbers the fact table.</summary>
    private const double SmallTableRows = 10_000;

    private readonly Dictionary<RangeEntry, StarNode> _nodes = [];
    private readonly List<Expr> _conditions;
    private readonly List<StarNode> _inner = [];

    // What a left join's ON clause asks beyond its keys. Where that fails, the table's columns are NULL.
    private readonly Dictionary<RangeEntry, Expr> _guards = [];

    private JoinTree(RangeEntry fact, List<Expr> conditions)
    {
        _conditions = [.. conditions];
        _nodes[fact] = Fact = new StarNode(fact.Table);
    }

    public StarNode Fact { get; }

    public IReadOnlyCollection<StarNode> Nodes => _nodes.Values;

    /// <summary>The joins that every row of the query matches.</summary>
    public IEnumerable<StarNode> Matched => Nodes.Where(node => node.Parent is not null && (node.IsLossless || _inner.Contains(node)));

    public IEnumerable<Expr> Filters => _conditions.Select(Place).Concat(_inner.Where(node => !node.IsLossless).Select(node => node.Matched)).Distinct();

    /// <param name="isRefuted">Whether a join's columns were measured and found to repeat.</param>
    public static JoinTree Find(BoundRelation from, Expr? where, Func<StarNode, bool> isRefuted)
    {
        var clause = new FromClause();
        clause.Add(from);
        clause.Conditions.AddRange(Conjuncts(where));
        return Best() ?? (clause.MakeInner() ? Best() : null)
            ?? throw new RelayException("the joins do not form a star: each table but one must be joined on equal, unique columns") { IsOfPlan = true };

        JoinTree? Best() => clause.Inner.OrderByDescending(entry => entry.Table.Rows)
            .Select(fact => Grow(fact, clause, isRefuted)).OfType<JoinTree>()
            .OrderBy(tree => tree.Nodes.Any(node => !node.IsDeclaredUnique)).FirstOrDefault();
    }

    /// <summary>The same expression over the star's nodes.</summary>
    public Expr Place(Expr expression) =>
        Spelling.Usual(expression.Replace(part => part is ColumnRef { Source: RangeEntry entry } column ? Place(entry, column.Column) : null));

    private static JoinTree? Grow(RangeEntry fact, FromClause clause, Func<StarNode, bool> isRefuted)
    {
        var tree = new JoinTree(fact, clause.Conditions);
        while (tree._nodes.Count < clause.Inner.Count + clause.Left.Count)
        {
            var joins = clause.Left.Where(left => !tree._nodes.ContainsKey(left.Key)).SelectMany(left => tree.LeftJoins(left.Key, left.Value))
                .Concat(clause.Inner.Where(entry => !tree._nodes.ContainsKey(entry)).SelectMany(entry => tree.Joins(entry, tree._conditions)))
                .Where(join => join.Node.IsDeclaredUnique || (join.Node.Table.Rows <= Math.Max(fact.Table.Rows, SmallTableRows) && !isRefuted(join.Node)));
            if (joins.OrderBy(join => !join.Node.IsDeclaredUnique).FirstOrDefault() is not { } next)
                return null;
            tree._nodes[next.Entry] = next.Node;
            if (clause.Left.TryGetValue(next.Entry, out var on))
            {
                if (on.Except(next.Consumed).Select(tree.Place).ToList() is [var first, ..] guards)
                    tree._guards[next.Entry] = guards.Count == 1 ? first : new Construct(ConstructKind.And, SqlType.Bool, guards);
                continue;
            }
            tree._inner.Add(next.Node);
            tree._conditions.RemoveAll(next.Consumed.Contains);
        }
        return tree;
    }

    private Expr Place(RangeEntry entry, Column column)
    {
        var value = new ColumnRef(_nodes[entry], column);
        return _guards.TryGetValue(entry, out var guard)
            ? new Construct(ConstructKind.Case, column.Type, [guard, value, new Constant(Value.Null, column.Type) { Collation = column.Collation }]) { Collation = column.Collation }
            : value;
    }

    private IEnumerable<Join> LeftJoins(RangeEntry entry, List<Expr> conditions) =>
        conditions.SelectMany(condition => condition.Find<ColumnRef>()).All(column => column.Source == entry || _nodes.ContainsKey((RangeEntry)column.Source))
            ? Joins(entry, conditions)
            : [];

    private IEnumerable<Join> Joins(RangeEntry entry, List<Expr> conditions)
    {
        foreach (var links in Links(entry, conditions))
        {
            // Equalities beyond a declared key stay filters, so that the join is the one that other queries use.
            var unique = entry.Table.UniqueKeys.FirstOrDefault(key => key.All(number => links.Exists(link => link.Column.Number == number)));
            links.RemoveAll(link => unique?.Contains(link.Column.Number) == false);
            yield return new Join(entry, NodeFor(entry, links), [.. links.Select(link => link.Condition)]);
        }
    }

    private StarNode NodeFor(RangeEntry entry, List<Link> links) =>
        new(entry.Table, _nodes[links[0].Parent], links.Select(link => new JoinKey(Place(link.Foreign), link.Column)));

    /// <summary>The equalities from the entry's columns to each table that is already in the tree, nearest to the fact first.</summary>
    private IEnumerable<List<Link>> Links(RangeEntry entry, List<Expr> conditions) => conditions
        .Where(condition => condition is Call { Routine: { Form: RoutineForm.Operator, Name: "=" } })
        .Select(equality => LinkOf(entry, equality, 0) ?? LinkOf(entry, equality, 1)).OfType<Link>()
        .GroupBy(link => link.Parent).OrderBy(links => _nodes[links.Key].Path.Count())
        .Select(links => links.DistinctBy(link => link.Column.Number).ToList());

    private Link? LinkOf(RangeEntry entry, Expr equality, int side)
    {
        var (own, foreign) = (equality.Arguments[side], equality.Arguments[1 - side]);
        if (!(own.Type.Equals(foreign.Type) || (own.Type.IsInteger && foreign.Type.IsInteger)) || WithoutCastToText(own) is not ColumnRef key || key.Source != entry)
            return null;
        if (foreign.Find<ColumnRef>().Select(column => column.Source).Distinct().ToList() is not [RangeEntry parent] || !_nodes.TryGetValue(parent, out var node)
            || _guards.ContainsKey(parent))
            return null;
        if (key.Type.Kind != TypeKind.Bpchar && WithoutCastToText(foreign) is { Type.Kind: TypeKind.Varchar } plain)
            foreign = plain;

        // Below the fact table a parent may be missing, and then only a plain column is sure to be NULL and match nothing.
        return node.Parent is null || foreign is ColumnRef or Call { Routine.Form: RoutineForm.Cast, Type.IsString: true, Arguments: [ColumnRef] }
            ? new Link(equality, parent, foreign, key.Column)
            : null;
    }

    private static Expr WithoutCastToText(Expr value) =>
        value is Call { Routine.Form: RoutineForm.Cast, Type.Kind: TypeKind.Text, Arguments: [{ Type.IsString: true } inner] } ? inner : value;

    private sealed record Link(Expr Condition, RangeEntry Parent, Expr Foreign, Column Column);

    /// <param name="Consumed">The conditions that its keys stand for.</param>
    private sealed record Join(RangeEntry Entry, StarNode Node, List<Expr> Consumed);

    private sealed class FromClause
    {
        private bool _hasNestedOuterJoin;

        public List<RangeEntry> Inner { get; } = [];

        public Dictionary<RangeEntry, List<Expr>> Left { get; } = [];

        public List<Expr> Conditions { get; } = [];

        public void Add(BoundRelation relation)
        {
            switch (relation)
            {
                case BoundTable table:
                    Inner.Add(table.Entry);
                    break;
                case BoundJoin { Kind: JoinKind.Inner } join:
                    Add(join.Left);
                    Add(join.Right);
                    Conditions.AddRange(Conjuncts(join.Condition));
                    break;
                case BoundJoin join:
                    Add(join.Left);
                    AddOptional(join.Right, join.Condition);
                    break;
            }
        }

        /// <summary>Turns into inner joins the left joins whose unmatched rows a filter removes. False if there is none.</summary>
        public bool MakeInner()
        {
            var required = Left.Keys.Where(entry => !_hasNestedOuterJoin && Conditions.Exists(condition => condition.IsNullWithout(source => source == entry))).ToList();
            foreach (var entry in required)
            {
                Inner.Add(entry);
                Conditions.AddRange(Left[entry]);
                Left.Remove(entry);
            }
            return required.Count > 0;
        }

        // f LEFT JOIN (a LEFT JOIN b) is (f LEFT JOIN a) LEFT JOIN b, since b's keys match nothing where a is missing.
        private void AddOptional(BoundRelation relation, Expr? condition)
        {
            switch (relation)
            {
                case BoundTable table:
                    Left.Add(table.Entry, [.. Conjuncts(condition)]);
                    break;
                case BoundJoin { Kind: JoinKind.Left } join:
                    _hasNestedOuterJoin = true;
                    AddOptional(join.Left, condition);
                    AddOptional(join.Right, join.Condition);
                    break;
                default:
                    throw new RelayException("the optional side of an outer join holds an inner join") { IsOfPlan = true };
            }
        }
    }
}
