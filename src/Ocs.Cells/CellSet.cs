namespace Ocs.Cells;

/// <summary>The cells of a view, column by column. Immutable. Two cells may have the same codes.</summary>
public sealed class CellSet
{
    public CellSet(int count, IReadOnlyList<CodeColumn> attributes, IReadOnlyList<MeasureColumn> measures)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        CodeColumn[] codes = [.. attributes];
        MeasureColumn[] values = [.. measures];
        for (var i = 0; i < codes.Length; i++)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(codes[i].Count, count, nameof(attributes));
            Bytes += Array.IndexOf(codes, codes[i]) == i ? codes[i].Bytes : 0;
        }
        for (var i = 0; i < values.Length; i++)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(values[i].Count, count, nameof(measures));
            Bytes += Array.IndexOf(values, values[i]) == i ? values[i].Bytes : 0;
        }
        (Count, Attributes, Measures) = (count, codes, values);
    }

    public int Count { get; }

    public IReadOnlyList<CodeColumn> Attributes { get; }

    public IReadOnlyList<MeasureColumn> Measures { get; }

    /// <summary>The columns' contents, without object headers. A column that appears twice counts once.</summary>
    public long Bytes { get; }
}
