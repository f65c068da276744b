using System.Runtime.CompilerServices;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Queries;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Warehouses.Postgres;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Sessions;

/// <summary>
/// Follows a session's role, search path, settings, transaction and writes. Any relayed statement could have changed them,
/// so nothing is read from its text: the client's own connection is asked, just before the cache is next used.
/// </summary>
internal sealed class SessionTracker(NodeContext node, Watcher watcher, IClientLink link)
{
    private static readonly ConditionalWeakTable<WatchedCatalog, string> ProbeSql = [];

    private SessionEnvironment? _environment;
    private string? _epoch;
    private string? _settledSnapshot;
    private WatchedCatalog? _settledCatalog;
    private long _probedAt;
    private bool _isCurrent;
    private bool _mayHaveWritten;

    /// <summary>A timestamp after the session's last write, where the warehouse cannot say which tables it wrote.</summary>
    public long WroteAt { get; private set; } = long.MinValue;

    /// <summary>The latest poll whose versions the session may have seen. It never gets an answer from before it.</summary>
    public long SeenAt { get; private set; } = long.MinValue;

    /// <param name="asOf">Null for the latest poll.</param>
    public void NoteAnswered(long? asOf) => SeenAt = Math.Max(SeenAt, asOf ?? node.State.PolledAt);

    public void NoteRelayed(Effect effect)
    {
        _isCurrent &= effect == Effect.None;
        _mayHaveWritten |= effect == Effect.Anything;
    }

    public async ValueTask<SessionEnvironment> CurrentAsync(CancellationToken cancel)
    {
        var state = await watcher.CurrentAsync(long.MinValue, cancel);

        // Hits are silent toward the warehouse, which must not take the session for an idle one.
        if (_isCurrent && _epoch == state.SessionEpoch && !(_environment!.Probe.IdleTimeout / 4 < node.Time.GetElapsedTime(_probedAt)))
            return _environment;

        var sql = ProbeSql.GetValue(state.Catalog, node.Warehouse.ProbeSql);
        var probe = SessionProbe.Parse(await link.AskAsync(sql) ?? throw new RelayException("the session's state could not be read"));
        if (probe.Obstacle is null)
            await SettleWritesAsync(probe, state, cancel);
        (_environment, _epoch, _probedAt, _isCurrent) = (new SessionEnvironment(probe), state.SessionEpoch, node.Now, true);
        return _environment;
    }

    /// <summary>A probe asks only about the tables that are watched by then. A peer may have a view of another that the session has written to.</summary>
    public async ValueTask CoverAsync(IReadOnlyList<TableRead> reads, CancellationToken cancel)
    {
        for (var i = 0; _settledCatalog is not null && i < reads.Count; i++)
        {
            if (_settledCatalog.TableOf(reads[i].Table.Oid)?.Definition == reads[i].Table.Definition)
                continue;
            (_isCurrent, _mayHaveWritten, _settledSnapshot) = (false, true, null);
            (await CurrentAsync(cancel)).RequireCache();
            return;
        }
    }

    /// <summary>
    /// A committed write is either in the warehouse's statistics, where a poll finds it, or still held by the session's
    /// backend, where the probe did. Triggers and functions cannot hide one from both.
    /// </summary>
    private async ValueTask SettleWritesAsync(SessionProbe probe, WarehouseState state, CancellationToken cancel)
    {
        if (_mayHaveWritten && probe.Snapshot != _settledSnapshot)
        {
            if (probe.Unreported is null)
                WroteAt = node.Now;
            var written = state.Catalog.Tables.Where(table => table.Members.Any(member => probe.Unreported?.ContainsKey(member) == true));
            await watcher.PollAsync(new Poll { Written = [.. written.Select(table => table.Oid)] }, cancel);
            (_settledSnapshot, _settledCatalog) = (probe.Snapshot, state.Catalog);
        }

        // Whatever was relayed may have read the warehouse's present state, which that poll has reached.
        if (_mayHaveWritten)
            NoteAnswered(null);
        _mayHaveWritten = false;
    }
}
