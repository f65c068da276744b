using System.Text;
using Ocs.Cells;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Sql.Views;

namespace Ocs.Warehouses.Loads;

/// <summary>Turns one field of a load's rows into an attribute's codes.</summary>
internal abstract class AttributeDecoder(ValueDictionary members)
{
    public ValueDictionary Members { get; } = members;

    public abstract void Decode(in FieldRun run, Span<int> codes);
}

/// <summary>An attribute whose values the warehouse sends.</summary>
internal sealed class ValueDecoder(int field, SqlType type) : AttributeDecoder(new ValueDictionary())
{
    private readonly char[] _text = new char[256];

    public override void Decode(in FieldRun run, Span<int> codes)
    {
        var isInteger = type.IsInteger || (type.IsTemporal && type.Kind != TypeKind.Interval);
        var isText = type.IsString || type.Kind == TypeKind.Enum;
        for (var row = 0; row < run.Rows; row++)
        {
            codes[row] = !run.TryGet(field, row, out var bytes) ? Members.Add(Value.Null)
                : isInteger ? CodeOf(FieldRun.Integer(bytes))
                : isText && bytes.Length <= _text.Length ? Members.Add(_text.AsSpan(0, Encoding.UTF8.GetChars(bytes, _text)))
                : Members.Add(BinaryFormat.Read(type, bytes));
        }
    }

    private int CodeOf(long integer) => Members.Find(integer) is >= 0 and var code ? code : Members.Add(Value.Of(integer));
}

/// <summary>An attribute of a dimension, for which the warehouse sends only the foreign key.</summary>
internal sealed class KeyDecoder(int field, SqlType type, Dimension dimension, Term attribute) : AttributeDecoder(dimension.MembersOf(attribute))
{
    private readonly CodeColumn _codes = dimension.CodesOf(attribute);

    public override void Decode(in FieldRun run, Span<int> codes)
    {
        var isInteger = type.IsInteger;
        for (var row = 0; row < run.Rows; row++)
        {
            codes[row] = !run.TryGet(field, row, out var bytes) ? dimension.RowOfKey(Value.Null)
                : isInteger ? dimension.RowOfKey(FieldRun.Integer(bytes))
                : dimension.RowOfKey(BinaryFormat.Read(type, bytes));
        }
        for (var row = 0; row < run.Rows; row++)
            codes[row] = _codes[codes[row]];
    }
}
