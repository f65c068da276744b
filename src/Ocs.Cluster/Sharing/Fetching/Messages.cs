using Ocs.Cluster.Network;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Warehouses.Postgres;

namespace Ocs.Cluster.Sharing.Fetching;

/// <summary>
/// A statement with all that gives it its meaning. Each node binds it for itself, so nothing that a peer sends can make
/// it run what its own binder would refuse.
/// </summary>
internal sealed record SentStatement(string Sql, int Part, uint[] ParameterTypes, SentArgument[] Arguments, uint Role, string[] SearchPath, string[] Settings) : IPeerMessage
{
    public static SentStatement Of(QueryText text) => new(
        text.Statement.Sql,
        text.Part,
        [.. text.Arguments.ParameterTypes],
        [.. text.Arguments.Values.Select(argument => new SentArgument(argument.Bytes, argument.IsBinary))],
        text.Session.Probe.Role,
        [.. text.Session.Probe.SearchPath],
        [.. text.Session.Probe.Settings.Values]);

    public Arguments OpenArguments() => new(ParameterTypes, [.. Arguments.Select(argument => new Argument(argument.Bytes, argument.IsBinary))], []);

    // A statement that named a temporary table would have been relayed.
    public SessionEnvironment OpenSession() => new(new SessionProbe(Role, SearchPath, [], new SessionSettings(Settings), null, "", "", "", null, null));
}

internal sealed record SentArgument(byte[]? Bytes, bool IsBinary) : IPeerMessage;

/// <summary>Asks for the cells that answer a statement.</summary>
/// <param name="Meaning">The fingerprint of the star query that the statement must bind to.</param>
/// <param name="Versions">From <see cref="TableVersions"/>.</param>
/// <param name="MaxAge">In ticks: how long before this arrives the data must have been current. Nodes share no clock.</param>
/// <param name="Onward">The rest of the route; none for the node that rolls up.</param>
internal sealed record Fetch(SentStatement Statement, long Meaning, long[] Versions, long MaxAge, string[] Onward, double ExpectedMs) : IRequest<Fetched>;

/// <param name="Cells">A view, as Arrow; null if the node declined.</param>
/// <param name="Age">In ticks: how long before the request arrived the data was current. It is negative if the node polled for it.</param>
/// <param name="IsSliced">Whether the source view serves only some constants.</param>
internal sealed record Fetched(byte[]? Cells, long Age, long SourceCells, bool IsSliced, string Refusal, bool HasOtherVersions) : IPeerMessage
{
    /// <summary>Whether the cells may be of later versions than were asked for.</summary>
    public bool IsAhead { get; init; }

    /// <summary>Whether the source is still merging its view, or reading it from disk, and should be asked again.</summary>
    public bool IsPending { get; init; }

    public static Fetched Declined(string reason, bool hasOtherVersions = false) => new(null, 0, 0, false, reason, hasOtherVersions);
}
