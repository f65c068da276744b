using System.Text;
using DuckDB.NET.Data;
using Ocs.Warehouses.DuckDb.Csv;

namespace Ocs.Sql.Tests.Csv;

/// <summary>A scratch folder in which a test imports one file and reads the result back.</summary>
internal sealed class CsvFolder(string name = "sales") : IDisposable
{
    private static readonly DuckDBConnection Reader = new("Data Source=:memory:;threads=1");

    static CsvFolder() => Reader.Open();

    public string Root { get; } = Directory.CreateTempSubdirectory("ocs-csv-").FullName;

    public string Csv => Path.Combine(Root, name + ".csv");

    public string Parquet => Path.Combine(Root, name + ".parquet");

    /// <summary>The columns with their types, then each row, as "a BIGINT|b VARCHAR / 1|x / 2|null".</summary>
    public static string Read(string text) => Read(Encoding.UTF8.GetBytes(text));

    public static string Read(byte[] bytes)
    {
        using var folder = new CsvFolder();
        folder.Import(bytes);
        return folder.Show();
    }

    public static void AssertRefused(string text, string cause) => AssertRefused(Encoding.UTF8.GetBytes(text), cause);

    public static void AssertRefused(byte[] bytes, string cause)
    {
        using var folder = new CsvFolder();
        var message = Assert.Throws<InvalidDataException>(() => folder.Import(bytes)).Message;
        Assert.StartsWith(folder.Csv + ": ", message);
        Assert.Contains(cause, message);
        Assert.Equal([folder.Csv], Directory.GetFileSystemEntries(folder.Root));
    }

    public ImportedCsv Import(string text) => Import(Encoding.UTF8.GetBytes(text));

    public ImportedCsv Import(byte[] bytes)
    {
        File.WriteAllBytes(Csv, bytes);
        return CsvImport.ToParquet(Csv, Parquet, CancellationToken.None);
    }

    public string Show() => string.Join(" / ", Rows()
        .Select(row => string.Join('|', row.Select(value => value ?? "null")))
        .Prepend(string.Join('|', Query("DESCRIBE FROM read_parquet(?)").Select(column => $"{column[0]} {column[1]}"))));

    public List<string?[]> Rows() => Query("SELECT COLUMNS(*)::VARCHAR FROM read_parquet(?)");

    public void Dispose() => Directory.Delete(Root, recursive: true);

    private List<string?[]> Query(string sql)
    {
        lock (Reader)
        {
            using var command = Reader.CreateCommand();
            command.CommandText = sql;
            command.Parameters.Add(new DuckDBParameter(Parquet.Replace("[", "[[]")));
            using var result = command.ExecuteReader();
            List<string?[]> rows = [];
            while (result.Read())
                rows.Add([.. Enumerable.Range(0, result.FieldCount).Select(field => result.IsDBNull(field) ? null : result.GetString(field))]);
            return rows;
        }
    }
}
