using Ocs.Sql.Catalog;
using static Ocs.Sql.Catalog.SqlType;

namespace Ocs.Sql.DuckDb;

/// <summary>
/// The part of DuckDB's types, operators and functions that the cache answers, as a catalog under which the binder gives each
/// call DuckDB's type. A HUGEINT is a numeric here. Whatever is absent is relayed.
/// </summary>
public static class DuckDbDefinitions
{
    private static readonly SqlType[] Integers = [Int2, Int4, Int8];
    private static readonly SqlType[] Numbers = [.. Integers, SqlType.Numeric, Float8];
    private static readonly SqlType[] Ordered = [.. Numbers, Text, Date, Timestamp];
    private static readonly SqlType[] Types = [.. Ordered, Bool, Varchar];
    private static readonly string[] TextMaps = ["lower", "upper", "btrim", "ltrim", "rtrim"];
    private static readonly string[] TextCuts = ["left", "right", "substr", "substring"];

    public static Definitions Instance { get; } = new(
        [.. Types.Select(Entry)], [.. Operators(), .. Aggregates(), .. Functions()], [.. Casts()],
        [new(100, Definitions.SystemSchema, "default", IsBytewise: true, IsDeterministic: true)], "UTF8")
    { IsDuckDb = true };

    /// <summary>Strings compare by their bytes.</summary>
    public static Collation Collation => Instance.CollationOf(100)!;

    private static TypeEntry Entry(SqlType type) => new(
        type.Oid, type.Schema, type.Name, type.Length, type.IsNumber ? 'N' : type.IsString ? 'S' : type.IsTemporal ? 'D' : 'B',
        type.Kind is TypeKind.Float8 or TypeKind.Text or TypeKind.Timestamp or TypeKind.Bool, 0, -1, null, HasOwnOrder: false);

    private static IEnumerable<CastEntry> Casts()
    {
        foreach (var (i, narrow) in Numbers.Index())
        {
            foreach (var wide in Numbers.Skip(i + 1))
            {
                yield return Cast(narrow, wide, 'i');
                if (!wide.IsFloat)
                    yield return Cast(wide, narrow, 'e');
            }
        }
        yield return Cast(SqlType.Numeric, SqlType.Numeric, 'i');
        yield return Cast(Date, Timestamp, 'i');
        yield return Cast(Timestamp, Date, 'e');
        yield return Cast(Varchar, Text, 'i');
        yield return Cast(Text, Varchar, 'i');

        static CastEntry Cast(SqlType source, SqlType target, char context) => new(source.Oid, target.Oid, context, 'f', uint.MaxValue, IsTrusted: true, IsImmutable: true);
    }

    private static IEnumerable<RoutineEntry> Operators()
    {
        var integers = Integers.SelectMany(_ => Integers, (left, right) => (left, right)).ToList();
        foreach (var name in new[] { "=", "<>", "<", ">", "<=", ">=" })
        {
            foreach (var (left, right) in integers.Union(Ordered.Append(Bool).Select(type => (type, type))))
                yield return Local(name, 'o', Bool, left, right);
        }
        foreach (var name in new[] { "+", "-", "*", "%" })
        {
            foreach (var (left, right) in integers)
                yield return Local(name, 'o', left.Length > right.Length ? left : right, left, right);
            foreach (var type in new[] { SqlType.Numeric, Float8 })
                yield return Local(name, 'o', type, type, type) with { IsTrusted = name != "%" };
        }
        foreach (var type in Numbers)
            yield return Local("-", 'o', type, type);
        yield return Local("/", 'o', Float8, Float8, Float8);
        yield return Local("||", 'o', Text, Text, Text);
        yield return Foreign("+", 'o', Date, Date, Int4);
        yield return Foreign("-", 'o', Date, Date, Int4);
        yield return Foreign("-", 'o', Int8, Date, Date);
        foreach (var name in new[] { "~~", "!~~", "~~*", "!~~*" })
            yield return Foreign(name, 'o', Bool, Text, Text);
    }

    private static IEnumerable<RoutineEntry> Aggregates() =>
    [
        Local("count", 'a', Int8),
        Local("count", 'a', Int8) with { Arguments = [PseudoType.Any] },
        .. Numbers.Select(type => Local("sum", 'a', type.IsFloat ? Float8 : SqlType.Numeric, type)),
        .. Numbers.Select(type => Local("avg", 'a', Float8, type)),
        .. Ordered.SelectMany(type => new[] { Local("min", 'a', type, type), Local("max", 'a', type, type) }),
    ];

    private static IEnumerable<RoutineEntry> Functions() =>
    [
        .. Numbers.Select(type => Local("abs", 'f', type, type)),
        .. Rounding("round"), .. Rounding("floor"), .. Rounding("ceil"),
        .. Rounding("round", Int4),
        Local("date_trunc", 'f', Timestamp, Text, Timestamp),
        .. new[] { Date, Timestamp }.SelectMany(moment => new[]
        {
            Foreign("extract", 'f', Int8, Text, moment), Foreign("date_part", 'f', Int8, Text, moment), Foreign("strftime", 'f', Text, moment, Text),
        }),
        .. TextMaps.Select(name => Foreign(name, 'f', Text, Text)),
        .. TextCuts.Select(name => Foreign(name, 'f', Text, Text, Int4)),
        Foreign("substr", 'f', Text, Text, Int4, Int4),
        Foreign("substring", 'f', Text, Text, Int4, Int4),
        Foreign("length", 'f', Int8, Text),
        Foreign("replace", 'f', Text, Text, Text, Text),
    ];

    /// <summary>DuckDB rounds a float's halves away from zero. An integer is listed, as not trusted, so that it does not pass for a float.</summary>
    private static IEnumerable<RoutineEntry> Rounding(string name, params SqlType[] rest) =>
        Numbers.Select(type => Local(name, 'f', type, [type, .. rest]) with { IsForeign = type.IsFloat, IsTrusted = !type.IsInteger });

    private static RoutineEntry Foreign(string name, char kind, SqlType result, params SqlType[] arguments) => Local(name, kind, result, arguments) with { IsForeign = true };

    private static RoutineEntry Local(string name, char kind, SqlType result, params SqlType[] arguments) =>
        new(0, Definitions.SystemSchema, name, kind, [.. arguments.Select(type => type.Oid)], result.Oid, 0, 0, IsTrusted: true, IsImmutable: true, IsStrict: true);
}
