using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Expressions;

internal enum WindowFunction
{
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile,
    Lag,
    Lead,
    FirstValue,
    LastValue,
    NthValue,
    Aggregate,
}

internal enum FrameUnit
{
    Rows,
    Range,
    Groups,
}

/// <summary>In the order of the rows.</summary>
internal enum FrameEdge
{
    First,
    Preceding,
    Current,
    Following,
    Last,
}

/// <param name="Offset">For ROWS and GROUPS a count. For RANGE the value of the sort key at which the edge lies.</param>
internal sealed record FrameBound(FrameEdge Edge, Expr? Offset);

internal sealed record Window(IReadOnlyList<Expr> PartitionBy, IReadOnlyList<SortKey> OrderBy, FrameUnit Unit, FrameBound Start, FrameBound End)
{
    public IEnumerable<Expr> Expressions => PartitionBy.Concat(OrderBy.Select(key => key.Value)).Concat(new[] { Start.Offset, End.Offset }.OfType<Expr>());

    /// <summary>It visits them in the order of <see cref="Expressions"/>.</summary>
    public Window Map(Func<Expr, Expr> map) => new(
        [.. PartitionBy.Select(map)], [.. OrderBy.Select(key => key with { Value = map(key.Value) })], Unit,
        Start with { Offset = Start.Offset is null ? null : map(Start.Offset) }, End with { Offset = End.Offset is null ? null : map(End.Offset) });
}

/// <summary>A function over a window. Its arguments are its inputs, then the window's expressions.</summary>
internal sealed class WindowCall(WindowFunction function, SqlType type, IReadOnlyList<Expr> inputs, Window window) : Expr(type, [.. inputs, .. window.Expressions])
{
    public WindowFunction Function { get; } = function;

    public IReadOnlyList<Expr> Inputs { get; } = inputs;

    public Window Window { get; } = window;

    /// <summary>Which one, for <see cref="WindowFunction.Aggregate"/>.</summary>
    public AggregateKind Aggregate { get; init; }

    public override Expr With(IReadOnlyList<Expr> arguments)
    {
        var next = Inputs.Count;
        return new WindowCall(Function, Type, [.. arguments.Take(next)], Window.Map(_ => arguments[next++])) { Aggregate = Aggregate, Collation = Collation };
    }

    protected override string Spell() => SpellCall(
        $"{Function}{Aggregate}:{Inputs.Count}:{Window.Unit}{Window.Start.Edge}{Window.End.Edge}:{string.Concat(Window.OrderBy.Select(key => (key.IsDescending, key.NullsFirst, key.Value.Collation?.Oid)))}");
}
