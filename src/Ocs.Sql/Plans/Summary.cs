using Ocs.Sql.Binding;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Expressions.Conditions;

namespace Ocs.Sql.Plans;

/// <summary>
/// Some tables of a FROM clause that form a star, rolled up before they meet the rest. Its keys are whatever the rest reads of
/// them, and each of its rows counts the rows that it stands for.
/// </summary>
/// <param name="isOptional">Whether an outer join may fill its columns with NULLs.</param>
internal sealed class Summary(BoundLeaf root, bool isOptional)
{
    private readonly List<Expr> _keys = [];
    private readonly List<Aggregate> _partials = [];

    public BoundLeaf Root { get; } = root;

    public BoundRelation From { get; private set; } = root;

    public HashSet<Source> Sources { get; } = [root.Entry];

    public List<Expr> Conditions { get; } = [];

    public double Rows => From.Leaves.Max(RowsOf) ?? 0;

    /// <summary>The keys, the partial aggregates, and last the count of rows.</summary>
    public List<Expr> Columns => [.. _keys, .. _partials, Aggregate.Rows];

    /// <summary>The rows of the largest table whose own rows it yields; null if all that it yields is computed.</summary>
    public static double? RowsOf(BoundLeaf leaf) => leaf is BoundTable
        ? leaf.Entry.Table.Rows
        : Branches(leaf).Where(branch => branch.IsDetail).SelectMany(branch => branch.From.Leaves).Max(RowsOf);

    /// <summary>The queries whose rows, put together, are the leaf's.</summary>
    public static IReadOnlyList<BoundSelect> Branches(BoundLeaf leaf) => leaf switch
    {
        BoundDerived { IsShared: false } derived => [derived.Query],
        BoundSetOperation { IsUnionAll: true } union => union.Branches,
        _ => [],
    };

    /// <summary>Whether some of the conditions join the table to this star as a dimension.</summary>
    /// <param name="needsKey">Otherwise any equality will do, and its columns are measured later.</param>
    public bool Reaches(BoundTable table, IEnumerable<Expr> conditions, bool needsKey) => conditions
        .SelectMany(condition => AsEquality(condition) is { MatchesNulls: false } equal ? equal.BothWays : [])
        .Select(equal => (Key: equal.Left is Call { Routine.Form: RoutineForm.Cast, Type.IsString: true, Arguments: [{ Type.IsString: true } inner] } ? inner : equal.Left, Parents: equal.Right.Sources().Distinct().ToList()))
        .Where(link => link.Key is ColumnRef key && key.Source == table.Entry && link.Parents is [var parent] && Sources.Contains(parent))
        .GroupBy(link => link.Parents[0], link => ((ColumnRef)link.Key).Column.Number)
        .Any(columns => !needsKey || table.Entry.Table.UniqueKeys.Any(key => key.All(columns.Contains)));

    public void Join(JoinKind kind, BoundTable table, Expr? condition)
    {
        From = new BoundJoin(kind, From, table, condition);
        Sources.Add(table.Entry);
    }

    public bool Covers(Expr value) => value.Sources().Any() && !value.Any(part => part is ColumnRef column ? !Sources.Contains(column.Source) : part is Aggregate or WindowCall);

    /// <summary>Whether the value can be computed inside it, before any outer join.</summary>
    public bool Computes(Expr value) => Covers(value) && (!isOptional || value.IsNullWithout(Sources.Contains));

    /// <summary>Makes keys of the largest parts of the value that it computes.</summary>
    public void Provide(Expr value)
    {
        if (!Computes(value))
        {
            // A partial aggregate is a column already.
            foreach (var operand in value is Aggregate ? [] : value.Operands)
                Provide(operand);
        }
        else if (!_keys.Contains(value))
        {
            _keys.Add(value);
        }
    }

    public Aggregate Provide(Aggregate partial)
    {
        if (!_partials.Contains(partial))
            _partials.Add(partial);
        return partial;
    }

    public BoundSelect QueryOver(BoundRelation from) => BoundSelect.Of(from, Columns) with
    {
        Where = All(Conditions),
        IsAggregate = true,
        GroupBy = _keys,

        // With no key, no rows would still make a group.
        Having = _keys.Count > 0 ? null : Test(ConstructKind.Not, Equal(Aggregate.Rows, Constant.Of(0))),
    };
}
