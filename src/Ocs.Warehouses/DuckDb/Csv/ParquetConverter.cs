using System.Text.RegularExpressions;
using DuckDB.NET.Data;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>Has a DuckDB of its own turn a <see cref="PlainCsv"/> file into Parquet.</summary>
internal static partial class ParquetConverter
{
    /// <summary>A row group is held in memory until it is written, so wide rows get smaller groups.</summary>
    private const long RowGroupBytes = 64L << 20;

    public static void Convert(string plainPath, long rows, long longestRow, Column[] columns, string parquetPath, CancellationToken cancel)
    {
        var names = string.Join(", ", columns.Select((column, index) => $"c{index} AS {SqlDialect.Quote(column.Name)}"));
        var types = string.Join(", ", columns.Select((column, index) => $"c{index}: '{column.Type}'"));
        var line = Math.Max(longestRow, 2 << 20);
        var group = Math.Clamp(RowGroupBytes / (new FileInfo(plainPath).Length / (rows + 1) + 8 * columns.Length), 2048, 122_880);
        try
        {
            using var connection = new DuckDBConnection("Data Source=:memory:;autoinstall_known_extensions=false;autoload_known_extensions=false;threads=1");
            connection.Open();
            using var command = connection.CreateCommand();
            command.CommandText = $$"""
                SET temp_directory = {{Commands.Literal(plainPath + ".spill")}};
                COPY (
                  SELECT {{names}}
                  FROM read_csv({{Commands.Literal(Wildcard().Replace(plainPath, "[$0]"))}}, {{PlainCsv.Options}}, columns = { {{types}} },
                    compression = 'none', hive_partitioning = false, parallel = false, max_line_size = {{line}}, buffer_size = {{4 * line}})
                ) TO {{Commands.Literal(parquetPath)}} (FORMAT parquet, ROW_GROUP_SIZE {{group}})
                """;
            using var interrupt = cancel.Register(command.Cancel);
            cancel.ThrowIfCancellationRequested();
            command.ExecuteNonQuery();
        }
        catch (DuckDBException failure)
        {
            cancel.ThrowIfCancellationRequested();
            throw new IOException($"its Parquet copy could not be written: {failure.Message.ReplaceLineEndings(" ")}", failure);
        }
    }

    /// <summary>DuckDB reads a path as a pattern.</summary>
    [GeneratedRegex(@"[*?\[]")]
    private static partial Regex Wildcard();
}
