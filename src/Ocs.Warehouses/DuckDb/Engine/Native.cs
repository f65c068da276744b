using System.Runtime.InteropServices;
using DuckDB.NET.Native;

namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>The calls of DuckDB's C API that describe a statement without running it, which DuckDB.NET leaves out.</summary>
internal static partial class Native
{
    private const string Library = "duckdb";

    [LibraryImport(Library, EntryPoint = "duckdb_prepared_statement_column_count")]
    public static partial long ColumnCount(DuckDBPreparedStatement statement);

    [LibraryImport(Library, EntryPoint = "duckdb_prepared_statement_column_logical_type")]
    public static partial DuckDBLogicalType ColumnType(DuckDBPreparedStatement statement, long column);

    public static string ColumnName(DuckDBPreparedStatement statement, long column)
    {
        var name = NameOf(statement, column);
        var text = Marshal.PtrToStringUTF8(name) ?? "";
        NativeMethods.Helpers.DuckDBFree(name);
        return text;
    }

    [LibraryImport(Library, EntryPoint = "duckdb_prepared_statement_column_name")]
    private static partial nint NameOf(DuckDBPreparedStatement statement, long column);
}
