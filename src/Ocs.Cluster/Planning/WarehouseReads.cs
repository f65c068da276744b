using System.Collections.Concurrent;
using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Freshness;
using Ocs.Sql.Catalog;
using Ocs.Warehouses;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Planning;

/// <summary>The steps that every load shares: statistics, a reservation, and a read whose provenance is known.</summary>
internal sealed class WarehouseReads(NodeContext node, Watcher watcher, IActorRef admission)
{
    private static readonly TimeSpan StatisticsLifetime = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<uint, (TableStatistics Statistics, Provenance Read)> _statistics = [];

    /// <summary>Brings these tables' statistics up to date, and returns all that are known.</summary>
    public async Task<Dictionary<uint, TableStatistics>> StatisticsAsync(IEnumerable<Table> tables, CancellationToken cancel)
    {
        var state = node.State;
        foreach (var table in tables)
        {
            if (!_statistics.TryGetValue(table.Oid, out var known) || !known.Read.IsUnchanged(state, null) || node.Time.GetElapsedTime(known.Read.StartedAt) > StatisticsLifetime)
                _statistics[table.Oid] = (await node.Warehouse.ReadStatisticsAsync(table, cancel), Provenance.After(state, node.Now, [table]));
        }
        var all = _statistics.ToDictionary(known => known.Key, known => known.Value.Statistics);
        foreach (var dropped in all.Keys.Where(oid => node.State.Catalog.TableOf(oid) is null))
            _statistics.TryRemove(dropped, out _);
        return all;
    }

    /// <summary>Not cancellable, so that a reservation is never made and then lost.</summary>
    public Task<object> ReserveAsync(object request) => admission.Ask<object>(request, TimeSpan.FromMinutes(1));

    public void Release(Reservation reservation) => admission.Tell(new Release(reservation));

    /// <summary>Runs a load between two polls. The first dates it, and the second shows that it read the tables that were meant.</summary>
    /// <param name="keep">Makes the message that hands the result, and the reservation, to admission.</param>
    public async Task<bool> LoadAsync<T>(
        Reservation reservation, IEnumerable<Table> tables, Func<Task<Loaded<T>>> load, Func<T, Provenance, object> keep, CancellationToken cancel)
    {
        try
        {
            var provenance = Confirm(Provenance.After(await watcher.PollAsync(new Poll(), cancel), node.Now, [.. tables.DistinctBy(table => table.Oid)]));
            var loaded = await load();
            var tracked = loaded.Tracked.AsIn((await watcher.PollAsync(new Poll(), cancel)).Tracked);
            return await admission.Ask<bool>(keep(loaded.Value, Confirm(provenance) with { Snapshot = loaded.Snapshot, Tracked = tracked }), cancel);
        }
        finally
        {
            Release(reservation);
        }
    }

    private Provenance Confirm(Provenance provenance) => provenance.Tables.FirstOrDefault(table => !node.State.Defines(table)) is { } changed
        ? throw new WarehouseException(WarehouseFault.Busy, $"the definition of {changed} changed")
        : provenance;
}
