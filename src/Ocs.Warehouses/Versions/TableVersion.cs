using Ocs.Sql.Catalog;
using Ocs.Sql.Deltas;

namespace Ocs.Warehouses.Versions;

/// <summary>
/// One committed state of a tracked table. Commits become visible in one order, so the count of logged rows names the state
/// on every node, and the difference of two counts is the size of the delta between them.
/// </summary>
/// <param name="epoch">Changes with whatever the log cannot tell. No delta leads from one epoch to another.</param>
public sealed class TableVersion(long epoch, long rows, string snapshot)
{
    private long _firstSeen = long.MaxValue;
    private long _lastSeen = long.MinValue;

    public long Epoch { get; } = epoch;

    public long Rows { get; } = rows;

    /// <summary>Any snapshot that sees this state. A later one makes the log quicker to search.</summary>
    public string Snapshot { get; internal set; } = snapshot;

    /// <summary>For a table of files, which has no log to count: a sum of its files' hashes. Otherwise zero.</summary>
    public long Mark { get; init; }

    /// <summary>For a table of files, the marks of the states that it grew from by whole files, and its own.</summary>
    internal IReadOnlyDictionary<long, int>? Growth { get; init; }

    /// <summary>The start of the last poll that found it, as a <see cref="TimeProvider"/> timestamp.</summary>
    public long LastSeen => Volatile.Read(ref _lastSeen);

    /// <summary>Whether the poll that started then found it. Versions that hold at one poll are one committed state.</summary>
    public bool HoldsAt(long polledAt) => Volatile.Read(ref _firstSeen) <= polledAt && polledAt <= LastSeen;

    public bool IsSameAs(TableVersion other) => (Epoch, Rows, Mark) == (other.Epoch, other.Rows, other.Mark);

    /// <summary>Whether a delta, which may be empty, takes this state to the present one.</summary>
    public bool LeadsTo(TableVersion present) => Epoch == present.Epoch && (present.Growth?.ContainsKey(Mark) ?? true);

    public DeltaTerm ChangesUntil(TableVersion later, Table table) => new(table, Epoch ^ Mark ^ (31 * later.Mark), Rows, later.Rows);

    internal void Observe(long timestamp)
    {
        Interlocked.CompareExchange(ref _firstSeen, timestamp, long.MaxValue);
        Volatile.Write(ref _lastSeen, timestamp);
    }
}

/// <param name="Faults">Why tables that have the triggers do not count as tracked.</param>
public sealed record TrackedTables(IReadOnlyDictionary<uint, TableVersion> Versions, IReadOnlyDictionary<uint, string> Faults)
{
    public static TrackedTables None { get; } = new(new Dictionary<uint, TableVersion>(), new Dictionary<uint, string>());

    /// <summary>Null if the table is not tracked.</summary>
    public TableVersion? Of(uint table) => Versions.Count == 0 ? null : Versions.GetValueOrDefault(table);

    /// <summary>A load's versions, as the objects that a later poll has for those that it found too.</summary>
    public TrackedTables AsIn(TrackedTables polled) => this with
    {
        Versions = Versions.ToDictionary(own => own.Key, own => polled.Of(own.Key) is { } other && other.IsSameAs(own.Value) ? other : own.Value),
    };
}
