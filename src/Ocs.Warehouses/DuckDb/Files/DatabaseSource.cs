using DuckDB.NET.Data;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>A DuckDB file. Any change to it is a change to all its tables.</summary>
internal sealed class DatabaseSource(string path) : ISource
{
    public string Name { get; } = DuckDbBinder.Fold(Path.GetFileNameWithoutExtension(path)) is var stem && stem is "" or "main" or "memory" or "system" or "temp" ? $"{stem}_db" : stem;

    public (string Database, string Schema) Home => (Name, "main");

    public List<FileStamp> List() => [FileStamp.Of(path, "database"), FileStamp.Of($"{path}.wal", "log")];

    public Contents Define(DuckDBConnection connection, List<FileStamp> stamps, string staging, CancellationToken cancel)
    {
        // Without the type, DuckDB would take a CSV or SQLite file for a database too.
        var attach = $"ATTACH {Commands.Literal(path)} AS {SqlDialect.Quote(Name)} (READ_ONLY, TYPE duckdb)";
        connection.Execute(attach);
        var own = $"database_name = {Commands.Literal(Name)}";
        var shadow = connection.Rows(
            $"SELECT lower(function_name) FROM duckdb_functions() GROUP BY 1 HAVING bool_or({own}) AND bool_or(internal) ORDER BY 1 LIMIT 1", row => row.GetString(0));
        var columns = connection.Rows(
            $"SELECT table_oid, column_name, data_type FROM duckdb_columns() WHERE {own} AND NOT internal ORDER BY table_oid, column_index",
            row => (Table: row.GetInt64(0), Column: (row.IsDBNull(1) ? "" : row.GetString(1), row.IsDBNull(2) ? "" : row.GetString(2)))).ToLookup(row => row.Table, row => row.Column);
        var (hash, taken) = (unchecked(stamps[0].Hash + stamps[1].Hash), new HashSet<uint>());
        var tables = connection.Rows($"""
            SELECT table_oid, schema_name, table_name, estimated_size,
              CASE WHEN contains(sql, ' COLLATE ') THEN 'has a collation' WHEN contains(sql, ' GENERATED ALWAYS ') THEN 'has a generated column' END
            FROM duckdb_tables() WHERE {own}
            UNION ALL SELECT view_oid, schema_name, view_name, 0, 'is a view' FROM duckdb_views() WHERE {own} AND NOT internal ORDER BY 2, 3
            """, row =>
        {
            var obstacle = shadow is [var macro] ? $"is in a database whose macro {macro} hides a built-in function" : row.IsDBNull(4) ? null : row.GetString(4);
            var table = TableShapes.Of(row.GetString(1), row.GetString(2), [.. columns[row.GetInt64(0)]], row.GetInt64(3), obstacle, taken);
            return new FileTable(table, stamps, [new Part(hash, row.GetInt64(3), "")]);
        });
        return new Contents(tables, [], attach);
    }
}
