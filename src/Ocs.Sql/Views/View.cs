using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;

namespace Ocs.Sql.Views;

/// <summary>An immutable cached aggregate. Attribute i of the key has code column i and dictionary i.</summary>
public sealed class View(ViewKey key, CellSet cells, IReadOnlyList<ValueDictionary> members, IReadOnlyDictionary<Term, StoredMeasure> measures)
{
    private readonly DimensionRows?[] _dimensionRows = new DimensionRows?[members.Count];

    public ViewKey Key { get; } = key;

    public CellSet Cells { get; } = cells;

    public IReadOnlyList<ValueDictionary> Members { get; } = members;

    public IReadOnlyDictionary<Term, StoredMeasure> Measures { get; } = measures;

    /// <summary>Includes the room for what <see cref="RowsIn"/> remembers.</summary>
    public long Bytes { get; } = 2048 + cells.Bytes + members.Sum(dictionary => dictionary.Bytes + 4L * dictionary.Count);

    /// <summary>For each member of an attribute, a row of the dimension that has it.</summary>
    /// <param name="finer">What the attribute is in the dimension; null if it is the foreign key.</param>
    internal int[] RowsIn(Dimension dimension, int attribute, Term? finer)
    {
        if (_dimensionRows[attribute] is { } known && known.Dimension == dimension.Identity)
            return known.Rows;
        var rows = dimension.Find(finer, [Members[attribute].ToArray()], Members[attribute].Count);
        _dimensionRows[attribute] = new DimensionRows(dimension.Identity, rows);
        return rows;
    }

    private sealed record DimensionRows(object Dimension, int[] Rows);
}
