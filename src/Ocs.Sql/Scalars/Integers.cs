using Ocs.Cells.Values;
using Ocs.Sql.Catalog;

namespace Ocs.Sql.Scalars;

public static class Integers
{
    /// <summary>The number as a value of an integer type. One that overflows the type relays the statement.</summary>
    public static Value Fit(Int128 number, SqlType type)
    {
        var narrowed = type.Kind switch { TypeKind.Int2 => (short)number, TypeKind.Int4 => (int)number, _ => (long)number };
        return narrowed == number ? Value.Of(narrowed) : throw Errors.OutOfRange(type.Name);
    }
}
