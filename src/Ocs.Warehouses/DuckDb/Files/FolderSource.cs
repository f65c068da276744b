using DuckDB.NET.Data;
using Ocs.Sql.DuckDb;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Loads;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>A folder of Parquet and CSV files: one table for each file, and one for each subfolder.</summary>
internal sealed class FolderSource(string path, TimeProvider time) : ISource
{
    private const string Schema = "public";

    /// <summary>Bounds a loop of symbolic links.</summary>
    private const int MaxDepth = 12;

    /// <summary>For how long a new file that cannot be read is taken to be still on its way.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    /// <summary>The last edition's files, in the order of their arrival.</summary>
    private List<StagedFile> _files = [];

    public string Name { get; } = Path.GetFileName(path) is { Length: > 0 } name ? name : "files";

    public (string Database, string Schema) Home => ("memory", Schema);

    public bool Locks => false;

    public List<FileStamp> List() => [.. Walk(path, "", 0).OrderBy(stamp => stamp.Name, StringComparer.Ordinal)];

    public Contents Define(DuckDBConnection connection, List<FileStamp> stamps, string staging, CancellationToken cancel)
    {
        var (present, known) = (stamps.ToHashSet(), _files.Select(file => file.Stamp.Name).ToHashSet());
        var files = _files.FindAll(file => present.Contains(file.Stamp) && !file.MayMend);
        var whole = _files.Where(file => file.Fault is null).Select(file => EntryOf(file.Stamp)).ToHashSet();
        var isProvisional = false;
        foreach (var stamp in stamps.Except(files.Select(file => file.Stamp).ToList()).OrderBy(stamp => stamp.Modified))
        {
            var file = StagedFile.Of(stamp, connection, staging, cancel);
            var isArriving = file.Fault is not null && !known.Contains(stamp.Name) && whole.Contains(EntryOf(stamp)) && (time.GetUtcNow() - stamp.Modified).Duration() < Grace;
            isProvisional |= isArriving || file.MayMend;
            if (!isArriving)
                files.Add(file);
        }
        _files = files;

        connection.Execute($"CREATE SCHEMA {Schema}; SET VARIABLE defining = true");
        var (taken, definedAt) = (new HashSet<uint>(), time.GetTimestamp());
        List<FileTable> tables = [.. files.GroupBy(file => DuckDbBinder.Fold(TableOf(file.Stamp))).OrderBy(table => table.Key, StringComparer.Ordinal).Select(table => Define(connection, [.. table], taken))];
        connection.Execute("RESET VARIABLE defining");
        return new Contents(tables, files.ConvertAll(file => file.Parquet)) { Holds = () => !isProvisional || time.GetElapsedTime(definedAt) < Grace };
    }

    /// <summary>Hidden names, and those that writers give to markers, locks and unfinished files, are passed over.</summary>
    private static IEnumerable<FileStamp> Walk(string folder, string prefix, int depth) =>
        new DirectoryInfo(folder).EnumerateFileSystemInfos().Where(entry => entry.Name is not (['.' or '_', ..] or ['~', '$', ..] or "lost+found")).SelectMany(entry =>
            entry is DirectoryInfo ? depth < MaxDepth ? Walk(entry.FullName, $"{prefix}{entry.Name}/", depth + 1) : throw new IOException($"{prefix} is nested too deeply")
            : entry.Extension.ToLowerInvariant() is ".parquet" or ".csv" or ".tsv" ? [FileStamp.Of(entry.FullName, prefix + entry.Name)]
            : []);

    private static string EntryOf(FileStamp stamp) => stamp.Name.Split('/')[0];

    private static string TableOf(FileStamp stamp) => stamp.Name.Contains('/', StringComparison.Ordinal) ? EntryOf(stamp) : Path.GetFileNameWithoutExtension(stamp.Name);

    private static FileTable Define(DuckDBConnection connection, List<StagedFile> files, HashSet<uint> taken)
    {
        var (name, stamps) = (TableOf(files[0].Stamp), files.ConvertAll(file => file.Stamp));
        var view = $"{Schema}.{SqlDialect.Quote(name)}";
        var fault = stamps.Select(EntryOf).Distinct().ToList() is [var one, var other, ..]
            ? $"{one} and {other} would both be the table {name}: rename one"
            : files.Find(file => file.Fault is not null)?.Fault;
        if (fault is null)
        {
            try
            {
                var filled = files.FindAll(file => file.Rows > 0);
                var select = Select(filled.Count > 0 ? filled : files[..1]);
                connection.Execute($"CREATE VIEW {view} AS SELECT * EXCLUDE (\"{FileTable.FileColumn}\") FROM ({select})");
                var table = TableShapes.Of(Schema, name, connection.Rows($"DESCRIBE {view}", row => (row.GetString(0), row.GetString(1))), filled.Sum(file => file.Rows), null, taken);
                return new FileTable(table, stamps, filled.ConvertAll(file => new Part(file.Stamp.Hash, file.Rows, file.Parquet))) { Select = select };
            }
            catch (DuckDbException error)
            {
                fault = $"{EntryOf(stamps[0])} cannot be read as one table: {error.Message.Split('\n')[0]}";
            }
        }

        // A table function's argument is evaluated as a statement is bound, so the fault is reported before any unknown column.
        connection.Execute($"CREATE OR REPLACE VIEW {view} AS FROM range(CASE WHEN getvariable('defining') THEN 0 ELSE error({Commands.Literal(fault)}) END) t(unreadable)");
        return new FileTable(TableShapes.Of(Schema, name, [], 0, $"is unreadable: {fault}", taken), stamps, []) { Fault = fault };
    }

    /// <summary>Columns are matched by name. One that is empty in a file takes its type from the others.</summary>
    private static string Select(List<StagedFile> files)
    {
        var neverFilled = files.Select(file => file.EmptyColumns.AsEnumerable()).Aggregate((left, right) => left.Intersect(right)).ToList();
        var hasPartitions = files.Exists(file => file.Stamp.Name.Split('/')[..^1].Any(folder => folder.Contains('=', StringComparison.Ordinal)));
        return string.Join(" UNION ALL BY NAME ", files.OrderBy(file => file.Stamp.Name, StringComparer.Ordinal)
            .GroupBy(file => string.Join(", ", file.EmptyColumns.Except(neverFilled).Select(column => $"NULL AS {SqlDialect.Quote(column)}")))
            .Select(group => $"SELECT *{(group.Key is "" ? "" : $" REPLACE ({group.Key})")} FROM read_parquet({Commands.List(group.Select(file => file.Parquet))}, "
                + $"union_by_name = true, hive_partitioning = {hasPartitions}, filename = '{FileTable.FileColumn}')"));
    }
}
