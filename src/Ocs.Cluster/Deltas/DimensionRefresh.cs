using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Pool;
using Ocs.Sql;
using Ocs.Sql.Deltas;
using Ocs.Warehouses;

namespace Ocs.Cluster.Deltas;

/// <summary>Takes an outdated dimension to its table's latest version by a delta, which needs no lock on the table.</summary>
internal sealed class DimensionRefresh(NodeContext node, IActorRef admission)
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(1);

    /// <summary>False if it has to be loaded.</summary>
    public async Task<bool> TryAsync(DimensionOrder order, CancellationToken cancel)
    {
        var bound = node.Bound();
        if (node.Pool.DimensionAt(order.Root) is not { FollowsDeltas: true, Provenance: { Tables: [var table] } read, Dimension: var dimension } cached
            || !order.Terms.All(dimension.Terms.Contains) || !bound.Keeps([read])
            || (read.Tracked.Of(table.Oid), bound.State.Tracked.Of(table.Oid)) is not ({ } from, { } to) || to.Rows <= from.Rows
            || await admission.Ask<object>(new ReserveRoom(dimension.Bytes), ReplyTimeout, CancellationToken.None) is not Reservation reservation)
        {
            return false;
        }
        try
        {
            var delta = await DeltaSupply.ReadAsync(node, from.ChangesUntil(to, table).By(DimensionMerger.ColumnsOf(dimension)!), from, to, cancel);
            var merged = new CachedDimension(DimensionMerger.Merge(dimension, delta), read with { Tracked = bound.State.Tracked })
            {
                LastUsed = cached.LastUsed,
                RefreshedAt = node.Now,
            };
            return await admission.Ask<bool>(new KeepDimension(reservation, merged), ReplyTimeout, cancel);
        }
        catch (Exception error) when (error is WarehouseException or RelayException or Cells.CellBudgetException)
        {
            return false;
        }
        finally
        {
            admission.Tell(new Release(reservation));
        }
    }
}
