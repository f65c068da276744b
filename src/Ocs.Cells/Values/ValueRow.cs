namespace Ocs.Cells.Values;

/// <summary>Several values as one, so that a dictionary can hold a composite key.</summary>
public sealed class ValueRow : IEquatable<ValueRow>
{
    private readonly Value[] _values;

    private ValueRow(Value[] values) => _values = values;

    /// <summary>One row of some columns. A single column's value stands for itself.</summary>
    public static Value Of(IReadOnlyList<Value[]> columns, int row)
    {
        if (columns.Count == 1)
            return columns[0][row];
        var values = new Value[columns.Count];
        for (var i = 0; i < values.Length; i++)
            values[i] = columns[i][row];
        return Value.OfObject(new ValueRow(values));
    }

    public bool Equals(ValueRow? other) => other is not null && _values.AsSpan().SequenceEqual(other._values);

    public override bool Equals(object? obj) => Equals(obj as ValueRow);

    public override int GetHashCode() => _values.Aggregate(0, HashCode.Combine);
}
