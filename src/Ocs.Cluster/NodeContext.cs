using Microsoft.Extensions.Logging;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Pool;
using Ocs.Lattice.Planning;
using Ocs.Sql;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Execution;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster;

/// <summary>
/// What a node's actors share with its sessions. Each changing value is immutable and has one actor that replaces it,
/// so a hit reads them on its own thread and waits for no mailbox.
/// </summary>
internal sealed class NodeContext(NodeSettings settings, IWarehouse warehouse, WarehouseState state, TimeProvider time, ILogger logger)
{
    private volatile WarehouseState _state = state;
    private volatile Changes _changes = Changes.None;
    private volatile PoolSnapshot _pool = PoolSnapshot.Empty;
    private volatile WarehouseCosts _costs = new(state.RoundTripMs);
    private long _reservedBytes;

    public NodeSettings Settings { get; } = settings;

    public IWarehouse Warehouse { get; } = warehouse;

    public TimeProvider Time { get; } = time;

    public ILogger Logger { get; } = logger;

    public SemanticsCache Semantics { get; } = new(warehouse.Semantics, settings.SideCacheBytes);

    public Counters Counters { get; } = new();

    /// <summary>From the watcher.</summary>
    public WarehouseState State { get => _state; set => _state = value; }

    /// <summary>From the watcher.</summary>
    public Changes Changes { get => _changes; set => _changes = value; }

    /// <summary>From the view pool.</summary>
    public PoolSnapshot Pool { get => _pool; set => _pool = value; }

    /// <summary>From the planner.</summary>
    public WarehouseCosts Costs { get => _costs; set => _costs = value.Given(Settings.Cluster.WarehouseLink); }

    /// <summary>From admission: the memory that is set aside for views being made.</summary>
    public long ReservedBytes { get => Volatile.Read(ref _reservedBytes); set => Volatile.Write(ref _reservedBytes, value); }

    /// <summary>Whether the warehouse has been silent for so long that peers should not count on this node.</summary>
    public bool IsCutOff => MsSince(State.PolledAt) > 6000;

    public long Now => Time.GetTimestamp();

    public long Before(long timestamp, TimeSpan span) => timestamp - (long)Math.Min(span.TotalSeconds * Time.TimestampFrequency, long.MaxValue / 2);

    public double MsSince(long timestamp) => Time.GetElapsedTime(timestamp).TotalMilliseconds;

    public double WarehouseMs(StarQuery query) => Costs.QueryMs(State.Catalog.TableOf(query.Fact.Table.Oid)?.Rows ?? 0, query.Nodes.Count - 1);

    /// <summary>The node's own bound on staleness, made tighter by <paramref name="notBefore"/>.</summary>
    public FreshnessBound Bound(long notBefore = long.MinValue)
    {
        var (current, changes) = (State, Changes);
        return new(current, changes, Math.Max(Math.Max(notBefore, changes.RefreshedAt), Before(Now, current.IsStandby ? Settings.StandbyMaxAge : Settings.MaxAge)));
    }

    public Evaluator EvaluatorFor(SessionSettings session, CancellationToken cancel) => new(Semantics, session, cancel);

    public ScanContext ScanWith(Dimensions dimensions, SessionSettings session, CancellationToken cancel) =>
        new(dimensions, EvaluatorFor(session, cancel), Settings.Threads, Settings.ScratchBytes);
}
