using Ocs.Cells.Values;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using static Ocs.Sql.Catalog.TypeKind;

namespace Ocs.Sql.Scalars.Routines;

internal static class Comparisons
{
    public static LocalRoutine? Find(Call call, ReadOnlySpan<TypeKind> kinds, SessionSettings settings)
    {
        var name = call.Routine.Name;
        if (name is not ("=" or "<>" or "<" or "<=" or ">" or ">=") || kinds.Length != 2)
            return null;
        var (left, right) = (call.Arguments[0].Type, call.Arguments[1].Type);
        var isEquality = name is "=" or "<>";
        if (left.IsString && !isEquality && call.InputCollation is not { IsBytewise: true })
            return null;
        var compare = (kinds[0], kinds[1]) switch
        {
            (Int2 or Int4 or Int8, Int2 or Int4 or Int8) or (Float4 or Float8, Float4 or Float8) or (Text, Text) => ValueOrder.Comparison(left),
            _ when left.Equals(right) => ValueOrder.Comparison(left),
            (TimestampTz, _) or (_, TimestampTz) when !settings.IsUtc => null,
            (Timestamp or TimestampTz, Timestamp or TimestampTz) => ValueOrder.Comparison(left),
            (Date, Timestamp or TimestampTz) => static (a, b) => Calendar.Midnight(a.Integer).CompareTo(b.Integer),
            (Timestamp or TimestampTz, Date) => static (a, b) => a.Integer.CompareTo(Calendar.Midnight(b.Integer)),
            _ => null,
        };
        return compare is null ? null : Test(name, compare);
    }

    private static LocalRoutine Test(string name, Comparison<Value> compare) => name switch
    {
        "=" => x => Value.Of(compare(x[0], x[1]) == 0),
        "<>" => x => Value.Of(compare(x[0], x[1]) != 0),
        "<" => x => Value.Of(compare(x[0], x[1]) < 0),
        "<=" => x => Value.Of(compare(x[0], x[1]) <= 0),
        ">" => x => Value.Of(compare(x[0], x[1]) > 0),
        _ => x => Value.Of(compare(x[0], x[1]) >= 0),
    };
}
