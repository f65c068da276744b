using System.Buffers.Binary;
using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;

namespace Ocs.Sql.Results;

/// <summary>Reads rows that are all in the binary format back into columns.</summary>
public static class RowDecoder
{
    /// <exception cref="RelayException">A value is of a type that OCS does not hold.</exception>
    public static Value[][] Decode(IReadOnlyList<SqlType> types, EncodedRows rows)
    {
        Value[][] columns = [.. types.Select(_ => new Value[rows.Count])];
        for (var row = 0; row < rows.Count; row++)
        {
            var rest = rows[row][sizeof(short)..];
            for (var at = 0; at < columns.Length; at++)
            {
                var length = BinaryPrimitives.ReadInt32BigEndian(rest);
                columns[at][row] = length < 0 ? Value.Null : BinaryFormat.Read(types[at], rest.Slice(sizeof(int), length));
                rest = rest[(sizeof(int) + Math.Max(length, 0))..];
            }
        }
        return columns;
    }
}
