using Ocs.Cluster.Sessions;
using Ocs.Lattice.Views;
using Ocs.Sql.Stars;

namespace Ocs.Cluster.Queries;

/// <summary>A statement as a session sent it, which is how it goes to a peer.</summary>
/// <param name="Part">Which of its plan's star queries is meant. That one's arguments include the plan's inputs.</param>
internal readonly record struct QueryText(SelectStatement Statement, Arguments Arguments, SessionEnvironment Session, int Part = 0);

/// <summary>A whole statement, with what its session asks of the answer, as in <see cref="QueryRequest"/>.</summary>
internal readonly record struct StatementRequest(QueryText Text, Prepared Prepared, long NotBefore, long NotBehind, TimeSpan Staleness, IClientLink Link);

/// <summary>A star query, with what its session asks of the answer.</summary>
/// <param name="NotBefore">A timestamp: its data must have been current then, or later.</param>
/// <param name="NotBehind">The earliest poll whose versions of the tracked tables it may show.</param>
internal readonly record struct QueryRequest(QueryText Text, StarQuery Query, Prepared Prepared, long NotBefore, long NotBehind, TimeSpan Staleness)
{
    private const int MaxRememberedLength = 2000;

    public IReadOnlyList<bool> Formats => Text.Arguments.ResultFormats;

    public bool IsLong => Prepared.Length > MaxRememberedLength;

    /// <summary>A long statement is remembered by its grain alone, so that the ledger holds no long lists of constants.</summary>
    public Demand Remembered => IsLong ? Query.Demand.Grain.AsDemand() : Query.Demand;
}
