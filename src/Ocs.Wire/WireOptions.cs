using System.Net;
using Ocs.Warehouses.Postgres;

namespace Ocs.Wire;

/// <param name="Listen">Port zero picks a free port.</param>
public sealed record WireOptions(IPEndPoint Listen, string WarehouseHost, int WarehousePort)
{
    /// <summary>Null to offer clients none.</summary>
    public ClientTls? ClientTls { get; init; }

    /// <summary>Null for plain text.</summary>
    public PostgresTls? WarehouseTls { get; init; }

    /// <summary>
    /// The warehouse sees every client at this node's address, so a rule that trusts the node would trust anyone who can reach it.
    /// Unless this is set, a client from off loopback must have been asked for a password.
    /// </summary>
    public bool AllowUnchallengedRemoteClients { get; init; }

    /// <summary>From accepting a connection until the warehouse is ready for its first query.</summary>
    public TimeSpan LoginTimeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>The largest Query, Parse or Bind message that is read. Larger ones are streamed to the warehouse.</summary>
    public int MaxStatementBytes { get; init; } = 1 << 20;
}
