using System.Net;
using Microsoft.Extensions.Logging;

namespace Ocs.Wire;

internal static partial class Log
{
    [LoggerMessage(5001, LogLevel.Warning, "Could not accept a connection: {Reason}")]
    public static partial void AcceptFailed(this ILogger logger, string reason);

    [LoggerMessage(5002, LogLevel.Warning, "Cannot reach the warehouse at {Host}:{Port}: {Reason}")]
    public static partial void WarehouseUnreachable(this ILogger logger, string host, int port, string reason);

    [LoggerMessage(5003, LogLevel.Information, "Closed the connection from {Client}: {Reason}")]
    public static partial void ClientRefused(this ILogger logger, EndPoint? client, string reason);

    [LoggerMessage(5004, LogLevel.Debug, "The connection from {Client} ended: {Reason}")]
    public static partial void ConnectionLost(this ILogger logger, EndPoint? client, string reason);

    [LoggerMessage(5005, LogLevel.Error, "The connection from {Client} failed")]
    public static partial void ConnectionFailed(this ILogger logger, EndPoint? client, Exception error);

    [LoggerMessage(5006, LogLevel.Error, "The cache failed on a statement")]
    public static partial void CacheCallFailed(this ILogger logger, Exception error);

    [LoggerMessage(5007, LogLevel.Error, "The cache cannot follow a session, so all of its statements are relayed")]
    public static partial void CacheSessionFailed(this ILogger logger, Exception error);

    [LoggerMessage(5008, LogLevel.Error, "The embedded warehouse failed on a client's statement")]
    public static partial void EmbeddedStatementFailed(this ILogger logger, Exception error);
}
