namespace Ocs.Cluster.Activity;

/// <summary>All that the dashboard shows.</summary>
/// <param name="CostSaved">The detailed cost saving ratio: the share of the queries' time at the warehouse that their clients were spared.</param>
/// <param name="Stats">As OCS SHOW STATS.</param>
public sealed record NodeStatus(
    string Name, string Database, long Now, double CostSaved, double SavedMs, IReadOnlyDictionary<string, long> Stats, IReadOnlyList<PeriodStatus> Timeline,
    ClusterStatus Cluster, IReadOnlyList<StarStatus> Stars, IReadOnlyList<QueryStatus> Recent, IReadOnlyList<RelayedStatus> Relayed);

/// <param name="Start">In seconds since 1970.</param>
/// <param name="Queries">By source.</param>
public sealed record PeriodStatus(long Start, IReadOnlyDictionary<string, long> Queries, double MedianMs, double P95Ms);

/// <param name="Chosen">The operator's choice, which may be auto.</param>
public sealed record ClusterStatus(string Mode, string Chosen, string Reason, string? Coordinator, IReadOnlyList<MemberStatus> Nodes, IReadOnlyList<LinkStatus> Links);

public sealed record MemberStatus(string Name, bool IsUp, long Sessions, long Views, long ViewBytes, long MemoryBytes);

/// <param name="Fetches">The queries that were sent along it.</param>
/// <param name="Bytes">The cells that came back.</param>
public sealed record LinkStatus(string From, string To, double RoundTripMs, double BytesPerSecond, long Fetches, long Bytes);

public sealed record StarStatus(string Fact, IReadOnlyList<ViewStatus> Views);

/// <param name="Finer">The ids of the nearest views that roll up to it.</param>
public sealed record ViewStatus(
    long Id, IReadOnlyList<string> Attributes, string Measures, string Filter, long Cells, long Bytes, long Hits, double BenefitMs, double AgeMs, string State,
    IReadOnlyList<long> Finer);

/// <param name="Plan">As OCS EXPLAIN LAST.</param>
public sealed record QueryStatus(double AgoMs, string Sql, string Source, double Ms, IReadOnlyDictionary<string, string> Plan);

public sealed record RelayedStatus(string Sql, string Reason, long Calls, double WarehouseMs);
