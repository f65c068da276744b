using Ocs.Sql.Expressions;

namespace Ocs.Sql.Syntax;

/// <summary>What follows OVER, or AS in a WINDOW clause.</summary>
/// <param name="Base">The named window that it starts from.</param>
/// <param name="Frame">Null for the default one.</param>
internal sealed record WindowSyntax(string? Base, IReadOnlyList<ExprSyntax> PartitionBy, IReadOnlyList<SortSyntax> OrderBy, FrameSyntax? Frame)
{
    /// <summary>For OVER w, which unlike OVER (w) takes the frame too.</summary>
    public bool IsName { get; init; }

    public IEnumerable<ExprSyntax> Expressions =>
        PartitionBy.Concat(OrderBy.Select(key => key.Value)).Concat(new[] { Frame?.Start.Offset, Frame?.End.Offset }.OfType<ExprSyntax>());

    /// <summary>All that tells two windows apart, besides their <see cref="Expressions"/>.</summary>
    public object Shape =>
        (Base, PartitionBy.Count, string.Concat(OrderBy.Select(key => (key.IsDescending, key.NullsFirst))), Frame?.Unit, Frame?.Start.Edge, Frame?.End.Edge);
}

internal sealed record FrameSyntax(FrameUnit Unit, FrameBoundSyntax Start, FrameBoundSyntax End);

internal sealed record FrameBoundSyntax(FrameEdge Edge, ExprSyntax? Offset = null);

/// <summary>A call over a window. The call itself is no operand, since it is no aggregate of its level.</summary>
internal sealed class OverSyntax(CallSyntax call, WindowSyntax window) : ExprSyntax([.. call.Operands, .. window.Expressions])
{
    public CallSyntax Call { get; } = call;

    public WindowSyntax Window { get; } = window;

    public override object Head => (Call.Head, Call.Operands.Count, Window.Shape);
}
