using Ocs.Sql.Expressions;

namespace Ocs.Sql.Binding;

/// <summary>One level of SELECT. Aliases and ordinals are resolved: every clause holds whole expressions over <paramref name="From"/>.</summary>
/// <param name="IsAggregate">Whether it has GROUP BY, HAVING or an aggregate.</param>
/// <param name="GroupBy">Includes the columns that are selected on the strength of a grouped primary key.</param>
/// <param name="Limit">An int8 with no column in it, as is <paramref name="Offset"/>.</param>
public sealed record BoundSelect(
    BoundRelation From,
    Expr? Where,
    bool IsAggregate,
    IReadOnlyList<Expr> GroupBy,
    Expr? Having,
    IReadOnlyList<Expr> Outputs,
    bool IsDistinct,
    IReadOnlyList<SortKey> OrderBy,
    Expr? Limit,
    Expr? Offset)
{
    internal IReadOnlyList<Expr> DistinctOn { get; init; } = [];

    /// <summary>Each is some of <see cref="GroupBy"/>. Null for a plain GROUP BY.</summary>
    internal IReadOnlyList<IReadOnlyList<Expr>>? GroupingSets { get; init; }

    internal bool WithTies { get; init; }

    /// <summary>What is computed for each row that passes WHERE and HAVING.</summary>
    internal IEnumerable<Expr> Projections => Outputs.Concat(OrderBy.Select(key => key.Value)).Concat(DistinctOn);

    /// <summary>Those of its own clauses, and none of the queries in FROM.</summary>
    internal IEnumerable<Expr> Expressions => Projections.Concat(GroupBy).Concat(From.JoinConditions).Concat(new[] { Where, Having, Limit, Offset }.OfType<Expr>());

    internal IEnumerable<Aggregate> Aggregates => Projections.Append(Having).SelectMany(value => value?.Find<Aggregate>() ?? []).Distinct();

    internal bool HasWindows => Projections.Any(value => value.Any(part => part is WindowCall));

    /// <summary>Whether a row of its result depends on which others there are, so that no filter may move below it.</summary>
    internal bool RanksRows => Limit is not null || Offset is not null || DistinctOn.Count > 0 || HasWindows;

    /// <summary>Whether it only filters and projects, so that it can become part of the level above.</summary>
    internal bool IsDetail => !IsAggregate && !IsDistinct && !RanksRows;

    internal static BoundSelect Of(BoundRelation from, IReadOnlyList<Expr> outputs) => new(from, null, false, [], null, outputs, false, [], null, null);

    /// <summary>A level above this one, whose outputs are made of this one's columns.</summary>
    internal BoundSelect Above(Func<IReadOnlyList<ColumnRef>, IEnumerable<Expr>> outputs)
    {
        var entry = RangeEntry.For(Outputs);
        return Of(new BoundDerived(entry, this), [.. outputs(entry.Columns)]);
    }

    /// <summary>Maps each of <see cref="Expressions"/>.</summary>
    internal BoundSelect Map(Func<Expr, Expr> map) => MapAboveGroups(map) with
    {
        From = From.MapConditions(map),
        Where = Where is null ? null : map(Where),
        GroupBy = [.. GroupBy.Select(map)],
        GroupingSets = GroupingSets?.Select(set => set.Select(map).ToList()).ToList(),
        Limit = Limit is null ? null : map(Limit),
        Offset = Offset is null ? null : map(Offset),
    };

    /// <summary>Maps HAVING and the <see cref="Projections"/>.</summary>
    internal BoundSelect MapAboveGroups(Func<Expr, Expr> map) => this with
    {
        Having = Having is null ? null : map(Having),
        Outputs = [.. Outputs.Select(map)],
        OrderBy = [.. OrderBy.Select(key => key with { Value = map(key.Value) })],
        DistinctOn = [.. DistinctOn.Select(map)],
    };
}

public sealed record SortKey(Expr Value, bool IsDescending, bool NullsFirst);
