using System.Security.Cryptography;
using DuckDB.NET.Data;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Csv;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>A file of a folder, made ready for DuckDB.</summary>
/// <param name="Columns">With the types that the file has by itself; null for a column with no value, which cannot tell.</param>
/// <param name="Fault">Why it cannot be read.</param>
internal sealed record StagedFile(FileStamp Stamp, Part Part, IReadOnlyList<(string Name, string? Type)> Columns, string? Fault = null)
{
    /// <summary>Enough of a Parquet file's end to hold its statistics.</summary>
    private const int FooterBytes = 1 << 16;

    /// <summary>The fault is the machine's, such as a full disk or a missing permission, and may pass with no change to the file.</summary>
    public bool MayMend { get; init; }

    /// <summary>The columns of a CSV file that were kept as they are spelt, because other files have text there.</summary>
    public IReadOnlyList<string> AsText { get; private init; } = [];

    public bool IsParquet => IsParquetName(Stamp);

    /// <summary>False once a cleaner of temporary files has taken its copy.</summary>
    public bool IsAtHand => Fault is not null || Part.Parquet == Stamp.Path || File.Exists(Part.Parquet);

    /// <summary>The folders above it that are named as year=2024 is, outermost first.</summary>
    public IEnumerable<(string Name, string? Value)> Partitions => Stamp.Name.Split('/')[1..].SkipLast(1).Select(folder => folder.Split('=', 2)).Where(pair => pair is [not "", _])
        .Select(pair => (Uri.UnescapeDataString(pair[0]), pair[1] is "" or "NULL" or "__HIVE_DEFAULT_PARTITION__" ? null : Uri.UnescapeDataString(pair[1])));

    private ILookup<string, (string, string?)?> ByName => field ??= Columns.ToLookup(column => DuckDbBinder.Fold(column.Name), (string, string?)? (column) => column);

    /// <summary>A CSV file is converted. A Parquet file is read in place, unless DuckDB would take its path for a pattern.</summary>
    public static StagedFile Of(FileStamp stamp, DuckDBConnection connection, string staging, CancellationToken cancel) => Stage(stamp, [], connection, staging, cancel);

    public (string Name, string? Type)? ColumnNamed(string name) => ByName[DuckDbBinder.Fold(name)].FirstOrDefault();

    public StagedFile WithText(IReadOnlyList<string> columns, DuckDBConnection connection, string staging, CancellationToken cancel) =>
        IsParquet || columns.SequenceEqual(AsText) ? this : Stage(Stamp, columns, connection, staging, cancel) with { Columns = Columns, AsText = columns };

    private static bool IsParquetName(FileStamp stamp) => stamp.Name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase);

    private static StagedFile Stage(FileStamp stamp, IReadOnlyList<string> asText, DuckDBConnection connection, string staging, CancellationToken cancel)
    {
        var isParquet = IsParquetName(stamp);
        var parquet = isParquet && !stamp.Path.AsSpan().ContainsAny("*?[") ? stamp.Path : Path.Combine(staging, $"{Guid.NewGuid():N}.parquet");
        try
        {
            if (stamp.Fault is not null)
                throw new InvalidDataException(stamp.Fault);
            var hash = FileStamp.HashOf($"{stamp.Hash} {Digest(stamp.Path, isParquet ? FooterBytes : long.MaxValue)}");
            var empty = isParquet ? [] : CsvImport.ToParquet(stamp.Path, parquet, cancel, name => asText.Contains(DuckDbBinder.Fold(name))).EmptyColumns;
            if (isParquet && parquet != stamp.Path)
                File.Copy(stamp.Path, parquet);
            var source = $"read_parquet({Commands.Literal(parquet)}, hive_partitioning = false)";
            return new(stamp, new Part(hash, connection.Rows($"SELECT count(*) FROM {source}", row => row.GetInt64(0))[0], parquet), connection.Rows(
                $"DESCRIBE FROM {source}", row => (row.GetString(0), empty.Contains(row.GetString(0)) || row.GetString(1) is "\"NULL\"" or "NULL" ? null : row.GetString(1))));
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException or DuckDbException)
        {
            return new(stamp, new Part(0, 0, parquet), [], $"{stamp.Name} cannot be read: {error.Message.Replace($"{stamp.Path}: ", "", StringComparison.Ordinal).Split('\n')[0]}")
            {
                MayMend = error is IOException or UnauthorizedAccessException or DuckDbException { SqlState: ['5', ..] },
            };
        }
    }

    /// <summary>Keeps saved views and peers' views apart from a file that has another's size and time.</summary>
    private static string Digest(string path, long lastBytes)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        file.Position = Math.Max(0, file.Length - lastBytes);
        return Convert.ToHexString(SHA256.HashData(file));
    }
}
