using Ocs.Cells.Values;

namespace Ocs.Sql.Evaluation;

/// <summary>The rows that an expression is evaluated on: all rows of the slots, or those that reach a branch.</summary>
internal readonly record struct Batch(IReadOnlyList<Value[]> Slots, int Count, int[]? Selection = null)
{
    /// <summary>How many operations lie above the one being evaluated.</summary>
    public int Depth { get; init; }

    public Value[] Read(int slot)
    {
        var values = Slots[slot];
        return Selection is null ? values : Array.ConvertAll(Selection, row => values[row]);
    }

    /// <param name="rows">Positions in this batch, ascending.</param>
    public Batch Narrow(List<int> rows)
    {
        if (rows.Count == Count)
            return this;
        var selection = new int[rows.Count];
        for (var at = 0; at < selection.Length; at++)
            selection[at] = Selection is null ? rows[at] : Selection[rows[at]];
        return this with { Count = selection.Length, Selection = selection };
    }
}

/// <summary>An expression's value on each row of a batch. One that is the same on every row is held once.</summary>
internal readonly struct Operand
{
    private readonly Value[]? _values;
    private readonly Value _constant;

    public Operand(Value[] values) => _values = values;

    public Operand(Value constant) => _constant = constant;

    public bool IsConstant => _values is null;

    public Value this[int row] => _values is null ? _constant : _values[row];

    public Value[] ToArray(int rows)
    {
        if (_values is not null)
            return _values;
        var values = new Value[rows];
        Array.Fill(values, _constant);
        return values;
    }
}
