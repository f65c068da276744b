using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Syntax;

namespace Ocs.Sql.Binding;

/// <summary>A FROM clause, or a part of one.</summary>
public abstract record BoundRelation
{
    internal List<BoundLeaf> Leaves => [.. Parts().OfType<BoundLeaf>()];

    internal IEnumerable<Expr> JoinConditions => Parts().OfType<BoundJoin>().Select(join => join.Condition).OfType<Expr>();

    internal bool HasFullJoin => Parts().Exists(part => part is BoundJoin { Kind: JoinKind.Full });

    internal BoundRelation MapConditions(Func<Expr, Expr> map) => this is BoundJoin join
        ? join with { Left = join.Left.MapConditions(map), Right = join.Right.MapConditions(map), Condition = join.Condition is null ? null : map(join.Condition) }
        : this;

    private List<BoundRelation> Parts(List<BoundRelation>? parts = null)
    {
        (parts ??= []).Add(this);
        return this is BoundJoin join ? join.Right.Parts(join.Left.Parts(parts)) : parts;
    }
}

public enum JoinKind
{
    /// <summary>A comma and CROSS JOIN too, which have no condition.</summary>
    Inner,

    /// <summary>RIGHT JOIN too, with its sides swapped.</summary>
    Left,
    Full,
}

public sealed record BoundJoin(JoinKind Kind, BoundRelation Left, BoundRelation Right, Expr? Condition) : BoundRelation;

/// <summary>Anything in FROM but a join.</summary>
public abstract record BoundLeaf(RangeEntry Entry) : BoundRelation;

public sealed record BoundTable(RangeEntry Entry) : BoundLeaf(Entry);

/// <summary>A derived table, a database view or a use of a CTE.</summary>
internal sealed record BoundDerived(RangeEntry Entry, BoundSelect Query) : BoundLeaf(Entry)
{
    /// <summary>The CTE, if all its uses have this same <see cref="Query"/>.</summary>
    public CommonTable? Shares { get; init; }

    /// <summary>Whether it is computed once and whole, as the warehouse would.</summary>
    public bool IsShared => Shares is { IsMaterialized: true };
}

/// <summary>Only UNION ALL has more than two branches. All have the entry's types.</summary>
internal sealed record BoundSetOperation(RangeEntry Entry, SetKind Kind, bool IsAll, IReadOnlyList<BoundSelect> Branches) : BoundLeaf(Entry)
{
    public bool IsUnionAll => Kind == SetKind.Union && IsAll;
}

/// <summary>VALUES, or the one empty row of a SELECT with no FROM.</summary>
internal sealed record BoundValues(RangeEntry Entry, IReadOnlyList<IReadOnlyList<Expr>> Rows) : BoundLeaf(Entry);

/// <summary>A place in FROM.</summary>
public sealed class RangeEntry : Source
{
    private static long _count;

    internal RangeEntry(Table table) : base(table)
    {
    }

    public override string Key { get; } = $"r{Interlocked.Increment(ref _count)}";

    internal IReadOnlyList<ColumnRef> Columns => field ??= [.. Table.Columns.Select(column => new ColumnRef(this, column))];

    /// <summary>For the rows of a query, which are in no catalog.</summary>
    internal static RangeEntry For(IEnumerable<Column> columns) => new(new Table { Oid = 0, Schema = "", Name = "a subquery", Columns = [.. columns] });

    internal static RangeEntry For(IEnumerable<Expr> outputs) =>
        For(outputs.Select((output, i) => new Column($"column{i + 1}", (short)(i + 1), output.Type, output.Modifier, output.Collation, NotNull: false)));
}
