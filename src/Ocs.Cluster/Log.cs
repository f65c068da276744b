using Microsoft.Extensions.Logging;

namespace Ocs.Cluster;

internal static partial class Log
{
    [LoggerMessage(100, LogLevel.Information, "Loaded {View}: {Cells} cells, {Bytes} bytes, by {Method} in {Ms:0} ms (expected {ExpectedCells} cells, {ExpectedMs:0} ms)")]
    public static partial void Loaded(this ILogger logger, Pool.CachedView view, long cells, long bytes, Lattice.Planning.LoadMethod method, double ms, long expectedCells, double expectedMs);

    [LoggerMessage(101, LogLevel.Information, "A load from {Table} stopped: {Reason}")]
    public static partial void LoadFailed(this ILogger logger, Sql.Catalog.Table table, string reason);

    [LoggerMessage(102, LogLevel.Debug, "{Verb} {View}: {Cells} cells in {Ms:0.0} ms")]
    public static partial void Made(this ILogger logger, string verb, Pool.CachedView view, long cells, double ms);

    [LoggerMessage(103, LogLevel.Warning, "The warehouse cannot be polled, so nothing is answered from the cache: {Reason}")]
    public static partial void PollFailed(this ILogger logger, string reason);

    [LoggerMessage(104, LogLevel.Information, "The warehouse answers again")]
    public static partial void PollRecovered(this ILogger logger);

    [LoggerMessage(106, LogLevel.Information, "Retired {View}: {Reason}")]
    public static partial void NotMerged(this ILogger logger, Pool.CachedView view, string reason);

    [LoggerMessage(107, LogLevel.Information, "{Table} is tracked")]
    public static partial void IsTracked(this ILogger logger, Sql.Catalog.Table table);

    [LoggerMessage(108, LogLevel.Warning, "{Table} counts as untracked, because {Reason}. ocs track mends what it can")]
    public static partial void IsUntracked(this ILogger logger, Sql.Catalog.Table table, string reason);

    [LoggerMessage(109, LogLevel.Warning, "The disk tier cannot be written to, so views may not outlive a restart: {Reason}")]
    public static partial void DiskFailed(this ILogger logger, string reason);

    [LoggerMessage(110, LogLevel.Warning, "Dropped the view file {Path}: {Reason}")]
    public static partial void BadViewFile(this ILogger logger, string path, string reason);

    [LoggerMessage(111, LogLevel.Information, "{View} is not saved: {Reason}")]
    public static partial void NotSaved(this ILogger logger, Pool.CachedView view, string reason);

    [LoggerMessage(112, LogLevel.Error, "A cached answer differs from the warehouse's, so the views of {Table} are retired. The query was: {Sql}")]
    public static partial void Mismatch(this ILogger logger, Sql.Catalog.Table table, string sql);

    [LoggerMessage(105, LogLevel.Error, "Background work failed")]
    public static partial void Unexpected(this ILogger logger, Exception error);
}
