using System.Text.Json;

namespace Ocs.Cluster;

internal enum Counter
{
    ResultHits,
    ViewHits,
    PeerHits,

    /// <summary>Star queries that no view answered, whether they then waited for a load or were relayed.</summary>
    Misses,
    Relayed,
    Loads,
    FailedLoads,
    RollUpsKept,
    Evictions,
    Retirements,

    /// <summary>Outdated views that were brought up to date.</summary>
    Merges,
    DeltasRead,
    DeltasFetched,
    DiskReads,
    SelfChecks,
    SelfCheckMismatches,

    /// <summary>Queries that this node planned by asking its neighbours.</summary>
    Polls,
    Forwards,
    CentralPlans,
    CentralAdmissions,
    PeersDeclined,
    PeersLate,

    /// <summary>Times that a peer asked for more time, to merge its view or read it from disk.</summary>
    PeersPending,
    PeerQueriesAnswered,
    PeerQueriesPassedOn,
    PeerResultsKept,

    /// <summary>Loads that a peer made in this node's place.</summary>
    LoadsFollowed,
}

internal sealed class Counters
{
    private readonly long[] _counts = new long[Enum.GetValues<Counter>().Length];

    public long this[Counter counter] => Volatile.Read(ref _counts[(int)counter]);

    public static string NameOf(Counter counter) => JsonNamingPolicy.SnakeCaseLower.ConvertName(counter.ToString());

    public void Add(Counter counter, int count = 1) => Interlocked.Add(ref _counts[(int)counter], count);
}
