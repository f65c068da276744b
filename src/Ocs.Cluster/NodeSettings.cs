using Ocs.Lattice.Admission;

namespace Ocs.Cluster;

/// <summary>How one node behaves. hocon/ocs.conf gives the defaults and their reasons.</summary>
public sealed record NodeSettings
{
    public required string Name { get; init; }

    public required ClusterSettings Cluster { get; init; }

    public required long MemoryBytes { get; init; }

    public required long DiskBytes { get; init; }

    public required AdmissionPolicy Policy { get; init; }

    public required int HalfLifeQueries { get; init; }

    public required int Threads { get; init; }

    public required TimeSpan PollInterval { get; init; }

    public required TimeSpan MaxAge { get; init; }

    public required TimeSpan StandbyMaxAge { get; init; }

    /// <summary>How long after a tracked table was last seen unchanged its earlier state may still be served.</summary>
    public required TimeSpan Lag { get; init; }

    /// <summary>How long deltas are kept, and outdated views.</summary>
    public required TimeSpan UpdatePeriod { get; init; }

    /// <summary>The share of the time that the warehouse may spend on self-checks.</summary>
    public required double SelfCheckShare { get; init; }

    public required TimeSpan SelfCheckInterval { get; init; }

    public required int MaxLoads { get; init; }

    public required TimeSpan LoadTimeout { get; init; }

    /// <summary>How many times the cost of the query that missed a load may take.</summary>
    public required double LoadCostRatio { get; init; }

    /// <summary>How many times the cost of its own query a client waits for a load.</summary>
    public required double Patience { get; init; }

    /// <summary>The share of memory for each of stored results, bound statements and the warehouse's remembered answers.</summary>
    internal long SideCacheBytes => MemoryBytes / 20;

    /// <summary>The rest, for views, dimensions and loads in flight.</summary>
    internal long PoolBytes => MemoryBytes - 3 * SideCacheBytes;

    /// <summary>Working memory for one roll-up, which is not part of the budget.</summary>
    internal long ScratchBytes => Math.Max(64L << 20, MemoryBytes / 4);
}
