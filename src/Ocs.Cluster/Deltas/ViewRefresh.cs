using Akka.Actor;
using Ocs.Cells;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Disk;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Lattice.Planning;
using Ocs.Sql;
using Ocs.Sql.Deltas;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Deltas;

/// <summary>Takes one outdated view to the tables' latest versions, or retires it.</summary>
internal sealed class ViewRefresh(NodeContext node, DeltaSupply deltas, Misses misses, IActorRef admission, IActorRef disk)
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(1);

    /// <summary>For fault tests: merges wait for it.</summary>
    public Task Gate { get; set; } = Task.CompletedTask;

    /// <summary>Null if there is no newer view. One that admission refused still serves the queries that waited for it.</summary>
    public async Task<CachedView?> RunAsync(CachedView view, CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(node.Settings.LoadTimeout);
        CachedView? merged = null;
        try
        {
            await Gate.WaitAsync(deadline.Token);
            merged = await MergeAsync(view, deadline.Token);
        }
        catch (WarehouseException error) when (error.Fault is WarehouseFault.Busy or WarehouseFault.Locked)
        {
            // It is tried again after the next poll.
            return null;
        }
        catch (Exception error) when (error is WarehouseException or RelayException or CellBudgetException or OverflowException or OperationCanceledException)
        {
            node.Logger.NotMerged(view, error.Message);
        }
        catch (Exception error)
        {
            node.Logger.Unexpected(error);
        }
        if (merged?.Key != view.Key && !stop.IsCancellationRequested)
            disk.Tell(new DropFile(view.Key), ActorRefs.NoSender);
        await admission.Ask<bool>(new ReplaceView(view, merged), ReplyTimeout, stop);
        return merged;
    }

    private async Task<CachedView> MergeAsync(CachedView view, CancellationToken cancel)
    {
        var (fact, listed, start) = (((StarTerm)view.Key.Star).Fact.Table, Merger.ListedFor(view.Key).ToList(), node.Now);
        if (await misses.ListDimensionsAsync(listed, long.MinValue, Timeout.InfiniteTimeSpan, cancel))
            throw new WarehouseException(WarehouseFault.Locked, "a dimension is locked");

        // From here on everything is of this one poll, whatever commits meanwhile.
        var (bound, pool, merged) = (node.Bound(), node.Pool, view.View);
        if (!bound.Keeps(view.Lineage))
            throw new RelayException("its tables changed in a way that no log shows");
        var dimensions = listed.TrueForAll(term => pool.Lists(term, bound)) ? pool.Dimensions : Dimensions.None;
        var scan = node.ScanWith(dimensions, SessionSettings.Default, cancel) with { MaxBytes = node.Settings.PoolBytes };

        // A view that was rolled up from another took less time than its load would.
        var joins = listed.Select(term => term.Dimension).Distinct().Count();
        var reloadMs = Math.Max(view.LoadMs, node.Costs.QueryMs(bound.State.Catalog.TableOf(fact.Oid)!.Rows, joins) + node.Costs.GroupsMs(view.Cells));
        foreach (var (table, from) in Provenance.VersionsIn(view.Lineage).DistinctBy(own => own.Table.Oid).OrderBy(own => own.Table.Oid == fact.Oid))
        {
            var (to, isFact, isJoined) = (bound.State.Tracked.Of(table.Oid)!, table.Oid == fact.Oid, Merger.JoinsOf(view.Key, table).Any());
            if (to.Rows == from.Rows || !(isFact || isJoined))
                continue;
            var (changes, columns) = (from.ChangesUntil(to, table), DeltaTerm.ColumnsOf(view.Key, table));
            if (!DeltaCosts.Pays(deltas.CostOf(changes, columns), deltas.ViewsAt(from).Count(), isFact ? DeltaCosts.MergeMs(view, changes.Rows) : 0, reloadMs))
                throw new RelayException($"loading it again costs less than {changes}");

            var delta = await deltas.GetAsync(changes, from, to, columns, cancel);
            if (isJoined && !Merger.Spares(delta, merged))
                throw new RelayException($"rows of {table} that it depends on changed");
            merged = isFact ? await Merger.MergeAsync(merged, delta, scan) : merged;
        }

        var next = view.Successor(merged, Array.ConvertAll(view.Lineage, read => read with { Tracked = bound.State.Tracked }));
        node.Counters.Add(Counter.Merges);
        node.Logger.Made("Merged", next, next.Cells, node.MsSince(start));
        return next;
    }
}
