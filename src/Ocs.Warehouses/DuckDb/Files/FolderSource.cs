using DuckDB.NET.Data;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>A folder of Parquet and CSV files: one table for each file, and one for each subfolder.</summary>
internal sealed class FolderSource(string path, TimeProvider time) : ISource
{
    private const string Schema = "public";

    /// <summary>For how long a new file that cannot be read is taken to be still on its way.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    /// <summary>The last edition's files, each table's in the order of their arrival.</summary>
    private List<StagedFile> _files = [];

    public string Name { get; } = Path.GetFileName(path) is { Length: > 0 } name ? name : "files";

    public (string Database, string Schema) Home => ("memory", Schema);

    public List<FileStamp> List() => [.. Walk(new DirectoryInfo(path), "").OrderBy(stamp => stamp.Name, StringComparer.Ordinal)];

    public Contents Define(DuckDBConnection connection, List<FileStamp> stamps, string staging, CancellationToken cancel)
    {
        var (present, known) = (stamps.ToHashSet(), _files.Select(file => file.Stamp.Name).ToHashSet());
        var kept = _files.FindAll(file => present.Contains(file.Stamp) && !file.MayMend && file.IsAtHand);
        var whole = _files.Where(file => file.Fault is null).Select(file => EntryOf(file.Stamp)).ToHashSet();
        var arrived = stamps.Except(kept.Select(file => file.Stamp)).OrderBy(stamp => stamp.Modified).Select(stamp => StagedFile.Of(stamp, connection, staging, cancel)).ToList();
        var onTheirWay = arrived.RemoveAll(file =>
            file.Fault is not null && !known.Contains(file.Stamp.Name) && whole.Contains(EntryOf(file.Stamp)) && (time.GetUtcNow() - file.Stamp.Modified).Duration() < Grace);

        connection.Execute($"CREATE SCHEMA {Schema}; SET VARIABLE defining = true");
        var groups = kept.Concat(arrived).GroupBy(file => DuckDbBinder.Fold(TableOf(file.Stamp))).OrderBy(table => table.Key, StringComparer.Ordinal).Select(table => table.ToList()).ToList();
        var taken = new HashSet<uint>();
        var tables = groups.ConvertAll(group => Define(connection, group, taken, (file, columns) => file.WithText(columns, connection, staging, cancel)));
        connection.Execute("RESET VARIABLE defining");

        var files = _files = [.. groups.SelectMany(group => group)];
        var (isProvisional, definedAt) = (onTheirWay > 0 || files.Exists(file => file.MayMend), time.GetTimestamp());
        return new Contents(tables, files.ConvertAll(file => file.Part.Parquet))
        {
            Holds = () => (!isProvisional || time.GetElapsedTime(definedAt) < Grace) && files.TrueForAll(file => file.IsAtHand),
        };
    }

    /// <summary>Hidden names, and those that writers give to markers, locks and unfinished files, are passed over.</summary>
    private static List<FileStamp> Walk(DirectoryInfo folder, string prefix)
    {
        try
        {
            // It could lead back up, and count rows twice.
            if (prefix.Count('/') > 1 && folder.LinkTarget is not null)
                throw new IOException("it is a link to a folder, which may only be a whole table");
            return [.. folder.EnumerateFileSystemInfos().Where(entry => entry.Name is not (['.' or '_', ..] or ['~', '$', ..] or "lost+found")).SelectMany(entry =>
                entry is DirectoryInfo inner ? Walk(inner, $"{prefix}{entry.Name}/")
                : entry.Extension.ToLowerInvariant() is ".parquet" or ".csv" or ".tsv" ? [FileStamp.Of(entry.FullName, prefix + entry.Name)]
                : [])];
        }
        catch (Exception error) when (prefix is not "" && error is IOException or UnauthorizedAccessException)
        {
            return [new FileStamp(folder.FullName, prefix, -1, default) { Fault = error.Message }];
        }
    }

    private static string EntryOf(FileStamp stamp) => stamp.Name.Split('/')[0];

    private static string TableOf(FileStamp stamp) => stamp.Name.Contains('/', StringComparison.Ordinal) ? EntryOf(stamp) : Path.GetFileNameWithoutExtension(stamp.Name);

    /// <param name="files">One that must be read again, by <paramref name="withText"/>, is replaced in it.</param>
    private static FileTable Define(DuckDBConnection connection, List<StagedFile> files, HashSet<uint> taken, Func<StagedFile, List<string>, StagedFile> withText)
    {
        var (name, stamps) = (TableOf(files[0].Stamp), files.ConvertAll(file => file.Stamp));
        var view = $"{Schema}.{SqlDialect.Quote(name)}";
        var fault = stamps.Select(EntryOf).Distinct().ToList() is [var one, var other, ..] ? $"{one} and {other} would both be the table {name}: rename one" : FaultIn(files);
        try
        {
            if (fault is null)
            {
                var columns = new CommonColumns(Read(files), connection);
                for (var i = 0; i < files.Count; i++)
                    files[i] = withText(files[i], columns.TextIn(files[i]));
                if ((fault = FaultIn(files)) is null)
                {
                    var filled = files.FindAll(file => file.Part.Rows > 0);
                    connection.Execute($"CREATE VIEW {view} AS {columns.Select(Read(files))}");
                    var table = TableShapes.Of(Schema, name, connection.Rows($"DESCRIBE {view}", row => (row.GetString(0), row.GetString(1))), filled.Sum(file => file.Part.Rows), null, taken);
                    return new FileTable(table, stamps, filled.ConvertAll(file => file.Part)) { Select = parts => columns.Select(filled.Take(parts)) };
                }
            }
        }
        catch (Exception error) when (error is DuckDbException or InvalidDataException)
        {
            fault = $"{EntryOf(stamps[0])} cannot be read as one table: {error.Message.Split('\n')[0]}";
        }

        // A table function's argument is evaluated as a statement is bound, so the fault is reported before any unknown column.
        connection.Execute($"CREATE OR REPLACE VIEW {view} AS FROM range(CASE WHEN getvariable('defining') THEN 0 ELSE error({Commands.Literal(fault)}) END) t(unreadable)");
        return new FileTable(TableShapes.Of(Schema, name, [], 0, $"is unreadable: {fault}", taken), stamps, []) { Fault = fault };
    }

    private static string? FaultIn(List<StagedFile> files) => files.Find(file => file.Fault is not null)?.Fault;

    /// <summary>By name, so that every node has the same order of columns. A file with no rows counts only if all are so.</summary>
    private static List<StagedFile> Read(List<StagedFile> files) =>
        [.. (files.Exists(file => file.Part.Rows > 0) ? files.Where(file => file.Part.Rows > 0) : files).OrderBy(file => file.Stamp.Name, StringComparer.Ordinal)];
}
