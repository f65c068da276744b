namespace Ocs.Sql.Execution.Windows;

/// <summary>The rows of one partition in their order, and their groups of peers: the rows that the order does not tell apart.</summary>
internal sealed class Partition
{
    private readonly List<int> _starts = [];
    private readonly int[] _groups;

    public Partition(int[] rows, RowOrder order)
    {
        rows.AsSpan().Sort(order);
        (Rows, _groups) = (rows, new int[rows.Length]);
        for (var at = 0; at < rows.Length; at++)
        {
            if (at == 0 || !order.Ties(rows[at - 1], rows[at]))
                _starts.Add(at);
            _groups[at] = _starts.Count - 1;
        }
    }

    public int[] Rows { get; }

    public int Count => Rows.Length;

    public int GroupOf(int at) => _groups[at];

    /// <summary>A group before the first starts at the first row, and one past the last at the end.</summary>
    public int StartOf(long group) => group <= 0 ? 0 : group < _starts.Count ? _starts[(int)group] : Count;
}
