using System.Globalization;
using System.Text.Json;
using DuckDB.NET.Data;
using Ocs.Sql.Catalog;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.DuckDb.Files;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>What the emulated catalog says of an edition and a session, each as SQL.</summary>
internal sealed class CatalogFacts(Edition edition, DuckDBConnection connection, ClientContext context)
{
    private const int FirstSchemaOid = 2200;

    private readonly Dictionary<string, SqlType> _reported = [];

    /// <summary>The types that results and parameters have, by the names that PostgreSQL prints.</summary>
    public static IReadOnlyList<(uint Oid, string Name, string Shown, short Length, uint Element)> Types { get; } =
    [
        .. SqlType.BuiltIns.Select(type => (type.Oid, type.Name, Shown(type), type.Length, 0u)),
        .. SqlType.Arrays.Select(type => (type.Oid, type.Name, $"{Shown(type.Element!)}[]", type.Length, type.Element!.Oid)),
        (17, "bytea", "bytea", -1, 0), (18, "char", "\"char\"", 1, 0), (19, "name", "name", 64, 0), (26, "oid", "oid", 4, 0),
        (114, "json", "json", -1, 0), (3802, "jsonb", "jsonb", -1, 0),
    ];

    public static string TypeRows => Rows(
        "y_oid BIGINT, y_name VARCHAR, y_shown VARCHAR, y_length SMALLINT, y_element BIGINT",
        Types.Select(type => new object[] { type.Oid, type.Name, type.Shown, type.Length, type.Element }));

    public string User => Commands.Literal(context.User);

    public string Database => Commands.Literal(context.Database);

    public string SearchPath => Commands.List(edition.SearchPath);

    public string VisibleOids => $"[{string.Join(", ", edition.Tables.Where(own => edition.SearchPath.Contains(own.Table.Schema)).Select(own => own.Table.Oid))}]::BIGINT[]";

    public string SettingRows => Rows("g_name VARCHAR, g_value VARCHAR", context.Settings.Select(setting => new object[] { setting.Key, setting.Value }));

    public string SchemaRows => Rows(
        "s_oid BIGINT, s_name VARCHAR", [[11, "pg_catalog"], [13, "information_schema"], .. Schemas.Select((name, at) => new object[] { FirstSchemaOid + at, name })]);

    public string TableRows => Rows(
        "t_oid BIGINT, t_namespace BIGINT, t_schema VARCHAR, t_name VARCHAR, t_rows FLOAT, t_columns SMALLINT, t_fault VARCHAR",
        edition.Tables.Select(own => new object?[]
        {
            own.Table.Oid, FirstSchemaOid + Schemas.IndexOf(own.Table.Schema), own.Table.Schema, own.Table.Name, own.Table.Rows, own.Table.Columns.Count, own.Fault,
        }));

    public string ColumnRows => Rows(
        "c_table BIGINT, c_name VARCHAR, c_number SMALLINT, c_type BIGINT, c_modifier INTEGER",
        edition.Tables.SelectMany(own => own.Table.Columns.Select(column => new object[] { own.Table.Oid, column.Name, column.Number, Reported(column.Type).Oid, column.Modifier })));

    private List<string> Schemas => field ??= [.. edition.SearchPath.Concat(edition.Tables.Select(own => own.Table.Schema)).Distinct()];

    public string Setting(string name) => Commands.Literal(context.Settings[name]);

    /// <summary>One string, since DuckDB binds a long VALUES list slowly.</summary>
    private static string Rows(string columns, IEnumerable<object?[]> rows)
    {
        var fields = columns.Split(", ").Select(column => column.Split(' ')).Select((column, at) => string.Create(CultureInfo.InvariantCulture, $"r[{at + 1}]::{column[1]} AS {column[0]}"));
        return $"SELECT {string.Join(", ", fields)} FROM unnest(from_json({Commands.Literal(JsonSerializer.Serialize(rows))}, '[[\"VARCHAR\"]]')) u(r)";
    }

    private static string Shown(SqlType type) => type.Kind switch
    {
        TypeKind.Bool => "boolean",
        TypeKind.Int2 => "smallint",
        TypeKind.Int4 => "integer",
        TypeKind.Int8 => "bigint",
        TypeKind.Float4 => "real",
        TypeKind.Float8 => "double precision",
        TypeKind.Varchar => "character varying",
        TypeKind.Bpchar => "character",
        TypeKind.Time => "time without time zone",
        TypeKind.Timestamp => "timestamp without time zone",
        TypeKind.TimestampTz => "timestamp with time zone",
        _ => type.Name,
    };

    /// <summary>A type that the cache does not hold has DuckDB's name. It is listed as whatever a result would report.</summary>
    private SqlType Reported(SqlType type)
    {
        if (type.Kind != TypeKind.Unsupported)
            return type;
        if (_reported.TryGetValue(type.Name, out var known))
            return known;
        if (!type.Name.All(letter => char.IsAsciiLetter(letter) || letter is '_' or ' '))
            return SqlType.Text;
        try
        {
            using var query = Query.Prepare(connection, $"SELECT CAST(NULL AS {type.Name})");
            return _reported[type.Name] = query.Columns[0].Type;
        }
        catch (DuckDbException)
        {
            // It is a type of another schema.
            return _reported[type.Name] = SqlType.Text;
        }
    }
}
