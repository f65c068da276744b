using System.Data.Common;
using DuckDB.NET.Data;

namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>OCS's own small statements. Each failure is a <see cref="DuckDbException"/>.</summary>
internal static class Commands
{
    public static string Literal(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";

    public static string List(IEnumerable<string> texts) => $"[{string.Join(", ", texts.Select(Literal))}]";

    public static void Execute(this DuckDBConnection connection, string sql) => Run(connection, sql, command => command.ExecuteNonQuery());

    public static List<T> Rows<T>(this DuckDBConnection connection, string sql, Func<DbDataReader, T> read) => Run(connection, sql, command =>
    {
        using var reader = command.ExecuteReader();
        var rows = new List<T>();
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    });

    private static T Run<T>(DuckDBConnection connection, string sql, Func<DuckDBCommand, T> run)
    {
        try
        {
            using var command = connection.CreateCommand();
            command.CommandText = sql;
            return run(command);
        }
        catch (DuckDBException error)
        {
            throw DuckDbException.Of(error.Message, error);
        }
    }
}
