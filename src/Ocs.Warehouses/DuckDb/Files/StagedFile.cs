using DuckDB.NET.Data;
using Ocs.Warehouses.DuckDb.Csv;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>A file of a folder, made ready for DuckDB.</summary>
/// <param name="EmptyColumns">Those whose type it cannot tell.</param>
/// <param name="Fault">Why it cannot be read.</param>
internal sealed record StagedFile(FileStamp Stamp, string Parquet, long Rows, IReadOnlyList<string> EmptyColumns, string? Fault = null)
{
    /// <summary>The fault is the machine's, such as a full disk or a missing permission, and may pass with no change to the file.</summary>
    public bool MayMend { get; init; }

    /// <summary>A CSV file is converted once. A Parquet file is read in place, unless DuckDB would take its path for a pattern.</summary>
    public static StagedFile Of(FileStamp stamp, DuckDBConnection connection, string staging, CancellationToken cancel)
    {
        var isParquet = stamp.Name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase);
        var (parquet, emptyColumns) = (stamp.Path, (IReadOnlyList<string>)[]);
        try
        {
            if (!isParquet || stamp.Path.AsSpan().ContainsAny("*?["))
            {
                // Folders such as year=2024 are columns.
                var partitions = stamp.Name.Split('/')[..^1].Where(folder => folder.Contains('=', StringComparison.Ordinal)).Select(folder => folder
                    .Replace("*", "%2A", StringComparison.Ordinal).Replace("?", "%3F", StringComparison.Ordinal).Replace("[", "%5B", StringComparison.Ordinal));
                parquet = Path.Combine(Directory.CreateDirectory(Path.Combine([staging, .. partitions])).FullName, $"{Guid.NewGuid():N}.parquet");
                if (isParquet)
                    File.Copy(stamp.Path, parquet);
                else
                    emptyColumns = CsvImport.ToParquet(stamp.Path, parquet, cancel).EmptyColumns;
            }
            return new(stamp, parquet, connection.Rows($"SELECT count(*) FROM read_parquet({Commands.Literal(parquet)})", row => row.GetInt64(0))[0], emptyColumns);
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException or DuckDbException)
        {
            return new(stamp, parquet, 0, [], $"{stamp.Name} cannot be read: {error.Message.Replace($"{stamp.Path}: ", "", StringComparison.Ordinal).Split('\n')[0]}")
            {
                MayMend = error is IOException or UnauthorizedAccessException or DuckDbException { SqlState: ['5', ..] },
            };
        }
    }
}
