using Microsoft.Extensions.Logging;

namespace Ocs.Cluster.Sharing;

internal static partial class Log
{
    [LoggerMessage(400, LogLevel.Debug, "No answer came from {Node}: {Reason}")]
    public static partial void NotFetched(this ILogger logger, string node, string reason);

    [LoggerMessage(401, LogLevel.Warning, "A peer's cells were not used: {Reason}")]
    public static partial void BadCells(this ILogger logger, string reason);

    [LoggerMessage(402, LogLevel.Debug, "{Node} is loading a view of {Table} that answers a miss here, so this node waits for it")]
    public static partial void Following(this ILogger logger, string node, Sql.Catalog.Table table);
}
