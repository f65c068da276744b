using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Plans;

/// <summary>
/// A FROM clause as items that are inner-joined, and blocks that are left-joined to them. Its tables are gathered into
/// <see cref="Summaries"/>, which take the conditions that concern them alone.
/// </summary>
internal sealed class JoinBlock
{
    private readonly List<BoundRelation> _inner = [];
    private readonly List<(BoundRelation Relation, List<Expr> On)> _optional = [];

    /// <param name="isOptional">Whether an outer join may find no row of it.</param>
    /// <param name="needsKeys">Whether a star may hold only the joins that are declared unique.</param>
    /// <param name="sumsQueries">Whether a query that yields a table's own rows is rolled up too, as a UNION ALL of fact tables is.</param>
    public JoinBlock(BoundRelation from, IEnumerable<Expr> conditions, bool isOptional, bool needsKeys, bool sumsQueries)
    {
        Conditions = [.. conditions];
        Add(from);
        while (_inner.OfType<BoundTable>().Select(root => Grow(root, isOptional, needsKeys)).MaxBy(star => (star.Sources.Count, star.Root.Entry.Table.Rows)) is { } star)
            Take(star);
        foreach (var leaf in _inner.OfType<BoundLeaf>().Where(leaf => sumsQueries && Summary.RowsOf(leaf) is not null).ToList())
            Take(new(leaf, isOptional));
        Computed = [.. _inner.OfType<BoundLeaf>()];
        Full = [.. _inner.OfType<BoundJoin>().Select(join => (Side(join.Left, []), Side(join.Right, []), Conjuncts(join.Condition).ToList()))];
        foreach (var (relation, on) in _optional)
        {
            var own = relation.Leaves.Select(Source (leaf) => leaf.Entry).ToHashSet();
            var isInside = on.ToLookup(condition => condition.Sources().All(own.Contains));
            Optional.Add((Side(relation, isInside[true]), [.. isInside[false]]));
        }

        JoinBlock Side(BoundRelation relation, IEnumerable<Expr> filters) => new(relation, filters, isOptional: true, needsKeys, sumsQueries);
    }

    public List<Summary> Summaries { get; } = [];

    /// <summary>The queries in it, whose rows are taken as they are.</summary>
    public List<BoundLeaf> Computed { get; }

    public List<(JoinBlock Left, JoinBlock Right, List<Expr> On)> Full { get; }

    public List<(JoinBlock Block, List<Expr> On)> Optional { get; } = [];

    public List<Expr> Conditions { get; }

    /// <summary>This one and those within it.</summary>
    public IEnumerable<JoinBlock> Blocks =>
        Optional.Select(side => side.Block).Concat(Full.SelectMany(join => new[] { join.Left, join.Right })).SelectMany(block => block.Blocks).Prepend(this);

    /// <summary>All that is evaluated on joined rows.</summary>
    public IEnumerable<Expr> Tests => Conditions.Concat(Optional.SelectMany(side => side.On)).Concat(Full.SelectMany(join => join.On));

    /// <summary>Joins its items, each as soon as an equality leads to it, and applies each condition as soon as it can.</summary>
    public Layout Join(Func<Summary, Layout> summary, Func<BoundLeaf, Layout> computed)
    {
        List<Layout> inner =
        [
            .. Computed.Select(computed), .. Summaries.Select(summary),
            .. Full.Select(join => join.Left.Join(summary, computed).Join(JoinKind.Full, join.Right.Join(summary, computed), join.On)),
        ];
        var optional = Optional.ConvertAll(side => (Rows: side.Block.Join(summary, computed), side.On));
        var open = Conditions.ToList();
        inner = inner.ConvertAll(item => item.Filter(TakeWhere(open, item.Covers)));
        var joined = TakeAt(inner, 0);
        while (inner.Count + optional.Count > 0)
        {
            var linked = inner.FindIndex(item => open.Exists(condition => joined.KeyTo(item, condition) is not null));
            if (linked < 0 && optional.FindIndex(side => side.On.TrueForAll(condition => Meets(side.Rows, condition))) is >= 0 and var ready)
            {
                var (rows, on) = TakeAt(optional, ready);
                joined = joined.Join(JoinKind.Left, rows, on);
                joined = joined.Filter(TakeWhere(open, joined.Covers));
            }
            else
            {
                var next = TakeAt(inner, Math.Max(linked, 0));
                joined = joined.Join(JoinKind.Inner, next, TakeWhere(open, condition => Meets(next, condition)));
            }
        }

        return joined;

        bool Meets(Layout other, Expr condition) => condition.Sources().All(source => joined.Sources.Contains(source) || other.Sources.Contains(source));
    }

    private static T TakeAt<T>(List<T> items, int index)
    {
        var item = items[index];
        items.RemoveAt(index);
        return item;
    }

    private static List<Expr> TakeWhere(List<Expr> conditions, Predicate<Expr> test)
    {
        var taken = conditions.FindAll(test);
        conditions.RemoveAll(test);
        return taken;
    }

    private void Add(BoundRelation relation)
    {
        if (relation is not BoundJoin { Kind: not JoinKind.Full } join)
        {
            _inner.Add(relation);
            return;
        }

        Add(join.Left);
        if (join.Kind == JoinKind.Left)
        {
            _optional.Add((join.Right, [.. Conjuncts(join.Condition)]));
            return;
        }

        Add(join.Right);
        Conditions.AddRange(Conjuncts(join.Condition));
    }

    private Summary Grow(BoundTable root, bool isOptional, bool needsKeys)
    {
        var star = new Summary(root, isOptional);
        for (var size = 0; size < star.Sources.Count;)
        {
            size = star.Sources.Count;
            foreach (var table in _inner.OfType<BoundTable>().Where(table => !star.Sources.Contains(table.Entry) && star.Reaches(table, Conditions, needsKeys)))
                star.Join(JoinKind.Inner, table, null);
            foreach (var (relation, on) in _optional)
            {
                if (relation is BoundTable table && !star.Sources.Contains(table.Entry) && star.Reaches(table, on, needsKeys)
                    && on.SelectMany(condition => condition.Sources()).All(source => source == table.Entry || star.Sources.Contains(source)))
                {
                    star.Join(JoinKind.Left, table, All(on));
                }
            }
        }

        return star;
    }

    private void Take(Summary star)
    {
        Summaries.Add(star);
        star.Conditions.AddRange(TakeWhere(Conditions, star.Covers));
        _inner.RemoveAll(IsTaken);
        _optional.RemoveAll(side => IsTaken(side.Relation));

        bool IsTaken(BoundRelation relation) => relation is BoundLeaf leaf && star.Sources.Contains(leaf.Entry);
    }
}
