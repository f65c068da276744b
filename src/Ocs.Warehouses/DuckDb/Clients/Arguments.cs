using System.Buffers.Binary;
using System.Globalization;
using Ocs.Cells.Values;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Scalars;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>A parameter's value as the client sent it.</summary>
/// <param name="Bytes">Null for NULL.</param>
public readonly record struct ClientArgument(byte[]? Bytes, bool IsBinary);

/// <summary>Writes parameters as literals, so that a statement means what it would with its values typed in.</summary>
internal static class Arguments
{
    private const uint Bytea = 17, Char = 18, Name = 19, Oid = 26, Json = 114, Unknown = 705, Jsonb = 3802;

    private static readonly Dictionary<uint, SqlType> Types = SqlType.BuiltIns.Concat(SqlType.Arrays).ToDictionary(type => type.Oid);

    public static bool IsDeclared(uint oid) => oid is not (0 or Unknown);

    public static SqlType ArrayOf(SqlType element) => SqlType.Arrays.First(array => array.Element == element);

    /// <summary>For an integer or numeric type, or an array of one, the like that holds any fraction; otherwise null.</summary>
    public static uint? Exact(uint oid) => Types.GetValueOrDefault(oid) is { } type && (type.Element ?? type) is { IsNumber: true, IsFloat: false }
        ? (type.Element is null ? SqlType.Numeric : ArrayOf(SqlType.Numeric)).Oid
        : null;

    public static string Literal(uint oid, ClientArgument argument, int number)
    {
        try
        {
            return argument.Bytes is not { } bytes ? (Types.GetValueOrDefault(oid) is { IsString: false } ? Null(oid) : "NULL")
                : argument.IsBinary ? FromBinary(oid, bytes)
                : FromText(oid, Text(bytes));
        }
        catch (RelayException error)
        {
            throw new DuckDbException(argument.IsBinary ? "22P03" : "22P02", $"parameter ${number} cannot be read: {error.Message}", error);
        }
    }

    /// <summary>The stand-in that the cache describes a statement with, which decides the names of its columns.</summary>
    public static string Null(uint oid) => Types.GetValueOrDefault(oid) switch
    {
        null => "NULL",
        { Element: { } element } => $"[{Null(element.Oid)}]",
        var type => DuckDbDialect.Literal(Widen(type), Value.Null),
    };

    /// <summary>A stand-in that decides the types of columns. NULL would not do: DuckDB takes 'a' || NULL for an integer.</summary>
    public static string Sample(uint oid) => Types.GetValueOrDefault(oid) switch
    {
        { Element: { } element } => $"[{Sample(element.Oid)}]",
        { IsNumber: true } or { Kind: TypeKind.Bool } => FromText(oid, "1"),
        { Kind: TypeKind.Time or TypeKind.Interval } => FromText(oid, "01:00:00"),
        { IsTemporal: true } => FromText(oid, "2000-01-01"),
        { Kind: TypeKind.Uuid } => FromText(oid, Guid.Empty.ToString()),

        // Some functions read a unit of time as they are bound.
        _ => FromText(oid, oid switch { Oid => "1", Bytea => @"\x", _ => "day" }),
    };

    private static string FromText(uint oid, string text) => Types.GetValueOrDefault(oid) switch
    {
        null when oid == Oid => FromText(SqlType.Int8.Oid, text),
        null when oid == Bytea => text.StartsWith(@"\x", StringComparison.Ordinal) ? $"from_hex({Commands.Literal(text[2..])})" : throw new RelayException("a bytea must be in hex"),
        null or { IsString: true } => Commands.Literal(text),
        { Element: { } element } => List(element, ArrayFormat.Split(text), item => FromText(element.Oid, item.Text)),
        var type when TextFormat.TryRead(type, text, SessionSettings.Default, out var value) => Write(type, value),
        { Kind: TypeKind.Numeric } => throw new RelayException($"{text} is not a DECIMAL"),
        var type => $"CAST({Commands.Literal(text)} AS {Widen(type).Name})",
    };

    private static string FromBinary(uint oid, byte[] bytes) => (Types.GetValueOrDefault(oid), oid) switch
    {
        ({ Element: { } element }, _) => List(element, ArrayFormat.Read(element, bytes), item => Write(element, item)),
        ({ } type, _) => Write(type, BinaryFormat.Read(type, bytes)),
        (_, Bytea) => $"from_hex('{Convert.ToHexString(bytes)}')",
        (_, Oid) when bytes.Length == sizeof(uint) => FromText(oid, BinaryPrimitives.ReadUInt32BigEndian(bytes).ToString(CultureInfo.InvariantCulture)),
        (_, Char or Name or Json) => Commands.Literal(Text(bytes)),
        (_, Jsonb) when bytes is [1, .. var json] => Commands.Literal(Text(json)),
        _ => throw new RelayException($"the type with OID {oid} is supported only as text"),
    };

    private static string List(SqlType element, Value[] items, Func<Value, string> write) =>
        items.Length == 0 && !element.IsString ? $"{Null(ArrayOf(element).Oid)}[1:0]" : $"[{string.Join(", ", items.Select(item => item.IsNull ? "NULL" : write(item)))}]";

    private static string Write(SqlType type, Value value) => type.IsString ? Commands.Literal(value.Text) : DuckDbDialect.Literal(Widen(type), value);

    /// <summary>Drivers send small numbers as int2, in which DuckDB's arithmetic would overflow.</summary>
    private static SqlType Widen(SqlType type) => type == SqlType.Int2 ? SqlType.Int4 : type;

    private static string Text(byte[] bytes) => BinaryFormat.Read(SqlType.Text, bytes).Text;
}
