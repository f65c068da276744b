using System.Net;

namespace Ocs.Web;

/// <param name="Sql">Where this node's own SQL port can be reached from this process.</param>
/// <param name="IsLoopback">Whether the node listens on loopback alone.</param>
public sealed record WebOptions(IPEndPoint Sql, string Database, bool IsLoopback, bool AllowUnchallengedRemoteClients)
{
    /// <summary>Whether that port offers TLS.</summary>
    public bool UsesTls { get; init; }

    /// <summary>Null except under <c>ocs demo</c>.</summary>
    public DemoNotice? Demo { get; init; }
}
