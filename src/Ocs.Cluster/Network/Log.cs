using Microsoft.Extensions.Logging;

namespace Ocs.Cluster.Network;

internal static partial class Log
{
    [LoggerMessage(200, LogLevel.Information, "{Name} is up in a cluster of {Count}, whose oldest node is {Oldest}")]
    public static partial void Joined(this ILogger logger, string name, int count, string oldest);

    [LoggerMessage(201, LogLevel.Information, "Peer {Name} is up at {Address}")]
    public static partial void PeerUp(this ILogger logger, string name, string address);

    [LoggerMessage(202, LogLevel.Warning, "Peer {Name} is lost: {Reason}")]
    public static partial void PeerLost(this ILogger logger, string name, string reason);

    [LoggerMessage(203, LogLevel.Information, "Peer {Name} answers again")]
    public static partial void PeerBack(this ILogger logger, string name);

    [LoggerMessage(204, LogLevel.Information, "Peer {Name} {Verb} the cluster")]
    public static partial void PeerGone(this ILogger logger, string name, string verb);

    [LoggerMessage(205, LogLevel.Warning, "Out of the cluster: {Reason}. It keeps its clients and views, and joins again")]
    public static partial void Downed(this ILogger logger, string reason);

    [LoggerMessage(206, LogLevel.Warning, "Leaving this cluster: {Reason}")]
    public static partial void Moving(this ILogger logger, string reason);

    [LoggerMessage(207, LogLevel.Error, "This node is refused, and serves its clients without that cluster: {Reason}")]
    public static partial void Refused(this ILogger logger, string reason);

    [LoggerMessage(208, LogLevel.Warning, "Refused {Caller}: {Reason}")]
    public static partial void TurnedAway(this ILogger logger, string caller, string reason);

    [LoggerMessage(209, LogLevel.Warning, "Cannot join through {Seed}: {Reason}")]
    public static partial void SeedUnusable(this ILogger logger, NodeAddress seed, string reason);

    [LoggerMessage(210, LogLevel.Warning, "Most of the cluster is out of reach, so this node works alone. It founds a new cluster after {Seconds:0} s")]
    public static partial void Outnumbered(this ILogger logger, double seconds);

    [LoggerMessage(211, LogLevel.Warning, "{Member} has not let this node in yet. Check that peers can reach it at {Address}, which ocs.cluster.host sets")]
    public static partial void SlowJoin(this ILogger logger, string member, string address);

    [LoggerMessage(212, LogLevel.Error, "Joining the cluster failed, and will be tried again")]
    public static partial void JoiningFailed(this ILogger logger, Exception error);

    [LoggerMessage(213, LogLevel.Error, "{Actor} failed: {Reason}")]
    public static partial void ActorFailed(this ILogger logger, string actor, object reason, Exception? error);

    [LoggerMessage(214, LogLevel.Debug, "Akka: {Line}")]
    public static partial void AkkaSaid(this ILogger logger, Akka.Event.LogEvent line);
}
