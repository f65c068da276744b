using System.Text.Json;
using System.Text.RegularExpressions;
using DuckDB.NET.Data;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.DuckDb.Files;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>The tables and functions that a statement names without a schema.</summary>
internal sealed record Mentions(HashSet<string> Tables, HashSet<string> Functions);

/// <summary>
/// Admits one query that reads only the warehouse's tables. It judges DuckDB's own parse tree, so no spelling means one thing here
/// and another there. The edition's locked settings stand behind it, and keep out other files, the network and extensions.
/// </summary>
internal static partial class Guard
{
    // A few levels for each of the 1000 that DuckDB allows an expression.
    private static readonly JsonDocumentOptions Deep = new() { MaxDepth = 16_000 };

    private static readonly HashSet<string> OwnCatalog =
    [
        "duckdb_columns", "duckdb_constraints", "duckdb_functions", "duckdb_indexes", "duckdb_keywords", "duckdb_schemas", "duckdb_sequences", "duckdb_tables", "duckdb_types",
    ];

    private static readonly HashSet<string> TableFunctions =
    [
        .. OwnCatalog, "range", "generate_series", "unnest", "repeat", "repeat_row", "json_each", "json_tree", "pg_timezone_names", "pragma_collations", "pragma_version",
    ];

    /// <summary>They change what sessions share, read the host's environment, or take SQL that is not seen here.</summary>
    private static readonly HashSet<string> Forbidden = ["write_log", "getenv", "json_serialize_plan", "json_deserialize_sql", "get_block_size", "parse_duckdb_log_message"];

    /// <summary>DuckDB's own show the host's paths. Without a schema, these names mean the emulation's.</summary>
    private static readonly HashSet<string> Replaced = ["current_setting", "pg_get_viewdef", "pg_settings", "pg_database", "pg_views"];

    /// <exception cref="DuckDbException">It is refused.</exception>
    public static Mentions Check(DuckDBConnection connection, string sql, IReadOnlyList<FileTable> tables)
    {
        var json = connection.Rows($"SELECT system.main.json_serialize_sql({Commands.Literal(sql)}, skip_null := true)::VARCHAR", row => row.GetString(0))[0];

        // DuckDB gives nothing when it has cut a long error message in the middle of a character.
        if (json.Length == 0)
            throw new DuckDbException("42601", "syntax error");
        using var tree = JsonDocument.Parse(NonFinite().Replace(json, "0"), Deep);
        var root = tree.RootElement;
        if (root.GetProperty("error").GetBoolean())
            throw Refusal(sql, Field(root, "error_type"), root.GetProperty("error_message").GetString()!);
        if (root.GetProperty("statements").GetArrayLength() != 1)
            throw new DuckDbException("42601", "expected one statement");

        var mentions = new Mentions([], []);
        for (var pending = new Stack<JsonElement>([root]); pending.TryPop(out var node);)
        {
            if (node.ValueKind == JsonValueKind.Array)
            {
                foreach (var item in node.EnumerateArray())
                    pending.Push(item);
            }
            else if (node.ValueKind == JsonValueKind.Object)
            {
                Visit(node, tables, mentions);
                foreach (var property in node.EnumerateObject())
                    pending.Push(property.Value);
            }
        }
        return mentions;
    }

    private static void Visit(JsonElement node, IReadOnlyList<FileTable> tables, Mentions mentions)
    {
        var kind = Field(node, "type");
        if (kind == "table_function" && Field(node.GetProperty("function"), "function_name") is var source && !TableFunctions.Contains(source))
            throw Denied($"the table function {source} is not allowed: a client can read only the warehouse's tables");
        if (kind == "base_table")
            VisitTable(Field(node, "catalog_name"), Field(node, "schema_name"), Field(node, "table_name"), tables, mentions);

        // The parser takes current_user and its like for columns.
        if (kind == "column_ref" && node.GetProperty("column_names") is var names && names.GetArrayLength() == 1
            && DuckDbBinder.Fold(names[0].GetString()!) is var word && (word is "user" or "session_user" || word.StartsWith("current_", StringComparison.Ordinal)))
        {
            mentions.Functions.Add(word);
        }
        if (Field(node, "function_name") is not { Length: > 0 } name)
            return;
        var isQualified = Field(node, "schema") != "" || Field(node, "catalog") != "";
        if (name == "nextval")
            throw ReadOnly("nextval()");
        if (Forbidden.Contains(name) || name.StartsWith("__internal", StringComparison.Ordinal) || (isQualified && Replaced.Contains(name)))
            throw Denied($"the function {name} is not allowed: it reaches beyond the warehouse's tables");
        if (!isQualified)
            mentions.Functions.Add(name);
    }

    private static void VisitTable(string catalog, string schema, string name, IReadOnlyList<FileTable> tables, Mentions mentions)
    {
        var path = string.Join('.', new[] { catalog, schema, name }.Where(part => part != ""));
        if (path == name && CatalogRelations.Has(name))
        {
            mentions.Tables.Add(name);
            return;
        }
        if (catalog is "" && tables.Any(own => own.Table.Name == name && (own.Table.Schema == schema || (schema, own.Table.Schema) is ("", "main" or "public"))))
            return;
        if (FileName().IsMatch(path))
            throw Denied($"reading the file {path} is not allowed: a client can read only the warehouse's tables");
        if (Replaced.Contains(name) || (schema, name) is ("information_schema", "views") || (SystemName().IsMatch(name) && !OwnCatalog.Contains(name)))
            throw Denied($"the system view {path} is not allowed: it describes the host");
    }

    private static DuckDbException Refusal(string sql, string kind, string message)
    {
        var verb = Token.Split(sql).At(0).Name?.ToUpperInvariant();
        var isParsed = kind == "not implemented" && message.StartsWith("Only SELECT", StringComparison.Ordinal);
        return verb switch
        {
            "INSERT" or "UPDATE" or "DELETE" or "MERGE" or "TRUNCATE" or "CREATE" or "DROP" or "ALTER" or "COMMENT" or "GRANT" or "REVOKE" or "REFRESH"
                or "VACUUM" or "ANALYZE" or "REINDEX" or "CHECKPOINT" or "IMPORT" => ReadOnly(verb),
            _ when message is "SELECT INTO not supported!" or "A CTE needs a SELECT" => ReadOnly("a query that writes"),
            _ when !isParsed => new DuckDbException(kind == "not implemented" ? "0A000" : "42601", message),
            _ when Token.Split(sql).Exists(token => token.Is("pivot") || token.Is("pivot_wider")) => new DuckDbException("0A000", "a PIVOT must list its values, as in ON year IN (2023, 2024)"),
            "WITH" => ReadOnly("a query that writes"),
            "PREPARE" or "EXECUTE" => new DuckDbException("0A000", $"a DuckDB warehouse has no {verb} command: let the driver prepare the statement"),
            _ => Denied($"{verb ?? "this statement"} is not allowed: a client can only query the warehouse's tables, which are read-only"),
        };
    }

    private static DuckDbException ReadOnly(string what) => new("25006", $"cannot execute {what}: the warehouse is read-only");

    private static DuckDbException Denied(string message) => new("42501", message);

    /// <summary>In lower case; empty unless it is a string.</summary>
    private static string Field(JsonElement node, string name) =>
        node.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.String ? DuckDbBinder.Fold(value.GetString()!) : "";

    /// <summary>DuckDB writes 1e999 in a way that is not JSON. Within a string, the quote would be escaped.</summary>
    [GeneratedRegex("""(?<="value":)-?(?:Infinity|NaN)""")]
    private static partial Regex NonFinite();

    /// <summary>What DuckDB would take for a file, where no table has the name.</summary>
    [GeneratedRegex(@"[/\\]|\.(?:csv|tsv|parquet|json|jsonl|ndjson|db|ddb|duckdb|xlsx|avro)(?:\.gz|\.zst)?(?:\?|\z)")]
    private static partial Regex FileName();

    [GeneratedRegex(@"\A(?:duckdb|pragma|sqlite)_")]
    private static partial Regex SystemName();
}
