using System.Collections.Immutable;

namespace Ocs.Warehouses.Versions;

/// <summary>
/// A stretch of time in which nothing was committed. A view that was loaded in it stays current for as long as it lasts,
/// even if the statistics move: they are then only reporting, late, what the view already holds.
/// </summary>
/// <param name="name">The warehouse's position as it began, which another process can recognize.</param>
public sealed class Moment(string name)
{
    private volatile ImmutableDictionary<uint, long> _changes = ImmutableDictionary<uint, long>.Empty;
    private long _lastSeen;

    public string Name { get; } = name;

    /// <summary>The start of the last poll that found it still lasting, as a <see cref="TimeProvider"/> timestamp.</summary>
    public long LastSeen => Volatile.Read(ref _lastSeen);

    /// <summary>By table, a number that moves when the statistics have seen rows change.</summary>
    public IReadOnlyDictionary<uint, long> Changes => _changes;

    /// <summary>The versions that it shows now, as a moment that is over. Data from a peer is dated by one.</summary>
    public Moment Frozen() => Past(_changes);

    public static Moment Past(IReadOnlyDictionary<uint, long> changes) => new("") { _changes = changes.ToImmutableDictionary(), _lastSeen = long.MinValue };

    internal void Observe(long timestamp, IEnumerable<KeyValuePair<uint, long>> changes)
    {
        _changes = _changes.SetItems(changes);
        Volatile.Write(ref _lastSeen, timestamp);
    }
}
