using System.Collections.Immutable;

namespace Ocs.Cluster.Freshness;

/// <summary>What the node knows of changes beyond the latest poll. Times are timestamps.</summary>
/// <param name="RefreshedAt">The last OCS REFRESH: nothing from before it is trusted.</param>
/// <param name="WrittenAt">By table, when a session last told of a write that the statistics did not show yet.</param>
/// <param name="Seen">By table, the last two times that it was seen to change.</param>
internal sealed record Changes(long RefreshedAt, ImmutableDictionary<uint, long> WrittenAt, ImmutableDictionary<uint, (long? Previous, long Last)> Seen)
{
    public static Changes None { get; } = new(long.MinValue, [], []);

    public Changes AfterChange(uint table, long now) => this with { Seen = Seen.SetItem(table, (Seen.TryGetValue(table, out var seen) ? seen.Last : null, now)) };

    /// <summary>How long a view of the table can expect to last; null if it has not shown a habit of changing.</summary>
    public long? ExpectedQuiet(uint table, long now) => Seen.GetValueOrDefault(table) is ({ } previous, var last) ? Math.Max(now - last, last - previous) : null;
}
