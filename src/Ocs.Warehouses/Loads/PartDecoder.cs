using System.Buffers.Binary;
using Ocs.Cells;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;

namespace Ocs.Warehouses.Loads;

/// <summary>Turns one field of a load's rows into a part of a measure.</summary>
internal sealed class PartDecoder
{
    private readonly int _field = -1;
    private readonly Encoding _encoding;

    /// <summary>Adds what the part needs to the select list.</summary>
    /// <param name="isGrouped">Whether each row is a cell, with the part already aggregated.</param>
    public PartDecoder(PartWriter writer, StarSql sql, bool isGrouped)
    {
        Writer = writer;
        var (part, argument) = (writer.Term.Part, writer.Term.Argument);
        var value = argument is null ? "*" : sql.Text(argument);
        _encoding = part == MeasurePart.Count ? (isGrouped ? Encoding.Integer : Encoding.Presence)
            : argument!.Type.IsFloat ? Encoding.Float
            : argument.Type.Kind == TypeKind.Numeric || (isGrouped && part == MeasurePart.Sum && argument.Type.Kind == TypeKind.Int8) ? Encoding.Numeric
            : Encoding.Integer;
        var (widened, narrowed) = (_encoding == Encoding.Float ? $"::{sql.BuiltIn}float8" : "", (_encoding, part) is (Encoding.Integer, MeasurePart.Sum) ? $"::{sql.BuiltIn}int8" : "");
        if (isGrouped)
            _field = sql.Field($"{sql.BuiltIn}{part.ToString().ToLowerInvariant()}({value}{widened}){narrowed}");
        else if (argument is not null)
            _field = sql.Field(part == MeasurePart.Count && !sql.HasField(value) ? $"NULLIF({value} IS NULL, true)" : value);
    }

    private enum Encoding
    {
        /// <summary>One for each row, or for each where the field is not NULL.</summary>
        Presence,
        Integer,
        Float,
        Numeric,
    }

    public PartWriter Writer { get; }

    public void Decode(in FieldRun run, CellBuilder cells)
    {
        var batch = Writer.BatchOf(cells);
        if (_encoding == Encoding.Presence)
        {
            for (var row = 0; row < run.Rows; row++)
                batch.Set(row, _field < 0 || run.TryGet(_field, row, out _) ? 1L : 0L);
            return;
        }
        for (var row = 0; row < run.Rows; row++)
        {
            if (!run.TryGet(_field, row, out var bytes))
                Writer.WriteNull(cells, row);
            else if (_encoding == Encoding.Integer)
                Writer.Write(batch, row, FieldRun.Integer(bytes));
            else if (_encoding == Encoding.Float)
                Writer.Write(cells, row, bytes.Length == 4 ? BinaryPrimitives.ReadSingleBigEndian(bytes) : BinaryPrimitives.ReadDoubleBigEndian(bytes));
            else if (Numeric.TryReadScaled(bytes, out var mantissa, out var scale))
                Writer.Write(cells, row, mantissa, scale);
            else
                Writer.Break(cells, row);
        }
    }
}
