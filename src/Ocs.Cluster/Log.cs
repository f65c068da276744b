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

    [LoggerMessage(105, LogLevel.Error, "Background work failed")]
    public static partial void Unexpected(this ILogger logger, Exception error);
}
