using Ocs.Lattice.Views;

namespace Ocs.Cluster.Queries;

internal enum RouteKind
{
    StoredResult,
    RollUp,
    Peer,

    /// <summary>A roll-up of a view that the query waited for.</summary>
    Load,
    Relay,
}

/// <summary>The way that a statement was, or would be, answered.</summary>
/// <param name="CurrentAt">For a cached answer, a timestamp at which all its data was current.</param>
/// <param name="Peers">The nodes that the query went to. The last rolled up.</param>
internal sealed record Route(RouteKind Kind, string? Reason = null, ViewKey? View = null, long Cells = 0, long? CurrentAt = null, IReadOnlyList<string>? Peers = null)
{
    /// <summary>The poll whose versions it showed; null for the latest.</summary>
    public long? AsOf { get; init; }

    /// <summary>For a statement of several star queries, the route of each. Its own is the dearest of them.</summary>
    public IReadOnlyList<Route> Parts { get; init; } = [];

    public static Route Of(IReadOnlyList<Route> parts) =>
        parts is [var only] ? only : parts.MaxBy(part => (part.Kind, part.Cells))! with { CurrentAt = parts.Min(part => part.CurrentAt), Parts = parts };

    public static Route Relay(string reason) => new(RouteKind.Relay, reason);
}
