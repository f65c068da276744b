namespace Ocs.Sql.Catalog;

/// <summary>The types that OCS holds values of, and how a <see cref="Cells.Values.Value"/> holds each.</summary>
public enum TypeKind
{
    /// <summary>No value of this type is ever held: a statement that uses one is relayed.</summary>
    Unsupported,
    Bool,
    Int2,
    Int4,
    Int8,

    /// <summary>A double that a single holds exactly.</summary>
    Float4,
    Float8,

    /// <summary>A Scalars.Numeric object.</summary>
    Numeric,
    Text,
    Varchar,

    /// <summary>A string with its padding.</summary>
    Bpchar,

    /// <summary>Days since 2000-01-01; the limits of a 32-bit integer are the infinities.</summary>
    Date,

    /// <summary>Microseconds since midnight.</summary>
    Time,

    /// <summary>Microseconds since 2000-01-01; the limits of a 64-bit integer are the infinities.</summary>
    Timestamp,

    /// <summary>As <see cref="Timestamp"/>, in UTC.</summary>
    TimestampTz,

    /// <summary>A Scalars.Interval object.</summary>
    Interval,

    /// <summary>A string in the canonical lower-case form.</summary>
    Uuid,

    /// <summary>The label, as a string.</summary>
    Enum,
}

/// <summary>A type of the warehouse. A domain appears as its base type, as it does in a row description.</summary>
/// <param name="Length">Bytes in a value, or -1 where that varies.</param>
public sealed record SqlType(uint Oid, string Schema, string Name, TypeKind Kind, short Length)
{
    public static readonly SqlType Bool = BuiltIn(16, "bool", TypeKind.Bool, 1);
    public static readonly SqlType Int2 = BuiltIn(21, "int2", TypeKind.Int2, 2);
    public static readonly SqlType Int4 = BuiltIn(23, "int4", TypeKind.Int4, 4);
    public static readonly SqlType Int8 = BuiltIn(20, "int8", TypeKind.Int8, 8);
    public static readonly SqlType Float4 = BuiltIn(700, "float4", TypeKind.Float4, 4);
    public static readonly SqlType Float8 = BuiltIn(701, "float8", TypeKind.Float8, 8);
    public static readonly SqlType Numeric = BuiltIn(1700, "numeric", TypeKind.Numeric, -1);
    public static readonly SqlType Text = BuiltIn(25, "text", TypeKind.Text, -1);
    public static readonly SqlType Varchar = BuiltIn(1043, "varchar", TypeKind.Varchar, -1);
    public static readonly SqlType Bpchar = BuiltIn(1042, "bpchar", TypeKind.Bpchar, -1);
    public static readonly SqlType Date = BuiltIn(1082, "date", TypeKind.Date, 4);
    public static readonly SqlType Time = BuiltIn(1083, "time", TypeKind.Time, 8);
    public static readonly SqlType Timestamp = BuiltIn(1114, "timestamp", TypeKind.Timestamp, 8);
    public static readonly SqlType TimestampTz = BuiltIn(1184, "timestamptz", TypeKind.TimestampTz, 8);
    public static readonly SqlType Interval = BuiltIn(1186, "interval", TypeKind.Interval, 16);
    public static readonly SqlType Uuid = BuiltIn(2950, "uuid", TypeKind.Uuid, 16);

    public static IReadOnlyList<SqlType> BuiltIns { get; } =
        [Bool, Int2, Int4, Int8, Float4, Float8, Numeric, Text, Varchar, Bpchar, Date, Time, Timestamp, TimestampTz, Interval, Uuid];

    /// <summary>The arrays of <see cref="BuiltIns"/>, which only a parameter under ANY or ALL can be.</summary>
    public static IReadOnlyList<SqlType> Arrays { get; } =
    [
        .. BuiltIns.Zip(
            new uint[] { 1000, 1005, 1007, 1016, 1021, 1022, 1231, 1009, 1015, 1014, 1182, 1183, 1115, 1185, 1187, 2951 },
            (element, oid) => BuiltIn(oid, $"_{element.Name}", TypeKind.Unsupported, -1) with { Element = element }),
    ];

    /// <summary>Null unless it is one of <see cref="Arrays"/>.</summary>
    public SqlType? Element { get; init; }

    /// <summary>An enum's labels, in their sort order.</summary>
    public IReadOnlyList<string> Labels { get; init; } = [];

    public bool IsInteger => Kind is TypeKind.Int2 or TypeKind.Int4 or TypeKind.Int8;

    public bool IsFloat => Kind is TypeKind.Float4 or TypeKind.Float8;

    public bool IsNumber => IsInteger || IsFloat || Kind == TypeKind.Numeric;

    public bool IsString => Kind is TypeKind.Text or TypeKind.Varchar or TypeKind.Bpchar;

    /// <summary>Whether reading or printing a value depends on the session's settings.</summary>
    public bool IsTemporal => Kind is TypeKind.Date or TypeKind.Time or TypeKind.Timestamp or TypeKind.TimestampTz or TypeKind.Interval;

    public bool Equals(SqlType? other) => other?.Oid == Oid;

    public override int GetHashCode() => (int)Oid;

    public override string ToString() => Name;

    private static SqlType BuiltIn(uint oid, string name, TypeKind kind, short length) => new(oid, "pg_catalog", name, kind, length);
}
