using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;

namespace Ocs.Sql.Execution.Windows;

/// <summary>Finds the rows of each row's frame.</summary>
/// <param name="ranks">For a RANGE with an offset, the places in one order of every row's key, then its start's, then its end's.</param>
internal sealed class Frames(Window window, Int128[]? ranks)
{
    public static async ValueTask<Frames> OfAsync(Window window, Rows rows, Evaluator evaluator)
    {
        var (start, end) = (window.Start.Offset, window.End.Offset);
        if (window.Unit != FrameUnit.Range && new[] { start, end }.Any(offset => offset is not (null or Constant { Value: { IsNull: false, Integer: >= 0 } })))
            throw new RelayException("a frame's offset is NULL or negative");
        if (window.Unit != FrameUnit.Range || (start ?? end) is null)
            return new(window, null);
        var key = window.OrderBy[0];
        var edges = await evaluator.ProjectAsync([key.Value, start ?? key.Value, end ?? key.Value], rows);
        return new(window, await RowOrder.RankAsync(key, [.. edges.Columns.SelectMany(column => column)], evaluator));
    }

    /// <summary>Positions in the partition. The end is past the last row, and never before the start.</summary>
    public (int Start, int End) Of(Partition partition, int at)
    {
        var start = Edge(window.Start, partition, at, past: 0);
        return (start, Math.Max(start, Edge(window.End, partition, at, past: 1)));
    }

    private int Edge(FrameBound bound, Partition partition, int at, int past)
    {
        if (bound.Edge is FrameEdge.First or FrameEdge.Last)
            return bound.Edge == FrameEdge.First ? 0 : partition.Count;
        if (ranks is not null)
        {
            // A month before 31 March 05:00 is earlier than a month before 30 March 10:00, and the warehouse never moves an edge back.
            var edges = ranks.AsSpan((1 + past) * (ranks.Length / 3));
            return at == 0 || edges[partition.Rows[at]] >= edges[partition.Rows[at - 1]]
                ? Search(ranks, partition.Rows, edges[partition.Rows[at]], past)
                : throw new RelayException("the edge of a RANGE frame moves backwards");
        }
        var distance = past + (bound.Offset is Constant offset ? Math.Min(offset.Value.Integer, int.MaxValue) * (bound.Edge == FrameEdge.Preceding ? -1 : 1) : 0);
        return window.Unit == FrameUnit.Rows ? (int)Math.Clamp(at + distance, 0, partition.Count) : partition.StartOf(partition.GroupOf(at) + distance);
    }

    /// <summary>The first row that is at the edge or, for an end, past it.</summary>
    private static int Search(Int128[] ranks, int[] rows, Int128 edge, int past)
    {
        var (low, high) = (0, rows.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = ranks[rows[middle]].CompareTo(edge) < past ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
