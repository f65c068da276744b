using System.Collections.Concurrent;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Deltas;
using Ocs.Cluster.Pool;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Expressions;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Statistics;

namespace Ocs.Cluster.Planning;

/// <summary>Caches a dimension's columns as dictionaries. Without them only exact attributes match, so a failure costs only hits.</summary>
internal sealed class DimensionLoader(NodeContext node, WarehouseReads reads, DimensionRefresh refresh)
{
    /// <summary>Columns with few values are likely levels of a hierarchy, and are read before anyone asks.</summary>
    private const double MaxSpareDistinct = 5000;

    private const int MaxSpareColumns = 24;
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<(StarNode Root, TermSet Terms), long> _refused = [];

    public void Forget() => _refused.Clear();

    /// <summary>Returns whether it gave way to a lock.</summary>
    public async Task<bool> RunAsync(DimensionOrder order, CancellationToken cancel)
    {
        (StarNode, TermSet) wanted = (order.Root, [.. order.Terms]);
        foreach (var (old, _) in _refused.Where(refusal => node.Time.GetElapsedTime(refusal.Value) > RetryAfter))
            _refused.TryRemove(old, out _);
        if (_refused.ContainsKey(wanted))
            return false;
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(node.Settings.LoadTimeout);
        try
        {
            if (!await refresh.TryAsync(order, deadline.Token) && !await LoadAsync(order, deadline.Token))
                _refused[wanted] = node.Now;
            return false;
        }
        catch (Exception error) when (error is WarehouseException or RelayException or OperationCanceledException)
        {
            node.Logger.LoadFailed(order.Root.Table, error.Message);
            if (error is WarehouseException { Fault: WarehouseFault.TooLarge or WarehouseFault.Refused })
                _refused[wanted] = node.Now;
            return error is WarehouseException { Fault: WarehouseFault.Locked };
        }
    }

    private static IEnumerable<Table> TablesOf(StarNode root, IEnumerable<ExprTerm> terms) =>
        terms.SelectMany(term => term.Tables).SelectMany(table => table.Path.Skip(1)).Prepend(root).Select(table => table.Table).DistinctBy(table => table.Oid);

    private async Task<bool> LoadAsync(DimensionOrder order, CancellationToken cancel)
    {
        var (root, state) = (order.Root, node.State);
        var earlier = node.Pool.Dimensions[root]?.Terms.Cast<ExprTerm>().Where(term => term.Tables.SelectMany(table => table.Path).All(table => state.Defines(table.Table)));
        List<ExprTerm> terms = [.. Dimension.KeyTerms(root), .. order.Terms, .. earlier ?? []];
        var statistics = await reads.StatisticsAsync(TablesOf(root, terms), cancel);
        var sizes = new SizeEstimator(root, statistics, Dimensions.None, new Dictionary<Term, int>());
        terms.AddRange(root.Table.Columns.Where(column => column.Type.Kind != TypeKind.Unsupported).Select(column => new ColumnRef(root, column))
            .Where(column => sizes.StatisticsOf(column) is { Width: <= 64 } known && (known.Distinct ?? sizes.Rows) <= MaxSpareDistinct)
            .Take(MaxSpareColumns).Select(column => new ExprTerm(column, SessionSettings.Default)));
        if (!root.IsLossless)
            terms.Add(new ExprTerm(root.Matched, SessionSettings.Default));

        var limit = Accounts.DimensionBytesFor(node.Settings);
        var size = sizes.Estimate(new ViewKey(new StarTerm(root), [.. terms], [], [])) with { Cells = sizes.Rows };
        if (size.Bytes > limit || await reads.ReserveAsync(new ReserveRoom(Math.Min(limit, size.PeakBytes(group: false) * 3 / 2 + (1 << 20)))) is not Reservation reservation)
            return false;

        // An untracked fact table's changes are a hint of the dimension's. A tracked one may change every second.
        var fact = root.Parent!.Table;
        return await reads.LoadAsync(
            reservation,
            state.Tracked.Of(fact.Oid) is null ? TablesOf(root, terms).Append(fact) : TablesOf(root, terms),
            () => node.Warehouse.LoadDimensionAsync(root, terms, reservation.Bytes, cancel),
            (dimension, provenance) => new KeepDimension(reservation, new CachedDimension(dimension, provenance with { Defined = fact })),
            cancel);
    }
}
