using Akka.Actor;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Network;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster;

/// <summary>The paper's OLAP cache server: a view pool, a planner and admission control, with a watcher of the warehouse beside them.</summary>
public sealed class CacheServer : ICacheServer, IAsyncDisposable
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(1);

    private readonly IActorRef _admission;
    private readonly IActorRef _planner;
    private readonly Uniqueness _uniqueness;
    private int _sessions;

    /// <param name="contact">From <see cref="ContactAsync"/>.</param>
    public CacheServer(ActorSystem system, NodeSettings settings, WarehouseContact contact, TimeProvider time, ILogger<CacheServer> logger)
    {
        var node = Node = new NodeContext(settings, contact.Warehouse, contact.State, time, logger) { Costs = contact.Costs };
        Network = settings.Cluster.Network is { } network
            ? new ClusterNetwork(settings.Name, network, Protocol.Current, contact.Warehouse.IdentifyAsync, time, logger)
            : new LoneNetwork(settings.Name);
        var pool = system.ActorOf(Props.Create(() => new ViewPoolActor(node)), "view-pool");
        var admission = _admission = system.ActorOf(Props.Create(() => new AdmissionActor(node, pool)), "admission");
        var watcher = Watcher = new Watcher(node, system.ActorOf(Props.Create(() => new WatcherActor(node, admission)), "watcher"));
        var uniqueness = _uniqueness = new Uniqueness(node, watcher);
        _planner = system.ActorOf(Props.Create(() => new PlannerActor(node, watcher, admission, uniqueness)), "planner");

        Recognizer = new Recognizer(settings.SideCacheBytes / 4);
        Preparer = new Preparer(node, watcher, uniqueness, settings.SideCacheBytes * 3 / 4);
        Misses = new Misses(node, _planner);
        Runner = new QueryRunner(node, admission, Misses);
    }

    /// <summary>Whether the warehouse answered a poll just now. Without that, neither hits nor relays work.</summary>
    public bool IsReady => Watcher.IsInTouch;

    /// <summary>Where peers reach this node, as HOST:PORT; empty for a cluster of one.</summary>
    public string ClusterAddress => Network.Members.Address;

    internal NodeContext Node { get; }

    internal INetwork Network { get; }

    internal Watcher Watcher { get; }

    internal Recognizer Recognizer { get; }

    internal Preparer Preparer { get; }

    internal Misses Misses { get; }

    internal QueryRunner Runner { get; }

    internal int Sessions => Volatile.Read(ref _sessions);

    /// <summary>Reads the warehouse's definitions and measures the link to it.</summary>
    /// <exception cref="WarehouseException">It cannot be reached, or refuses the account.</exception>
    public static async Task<WarehouseContact> ContactAsync(IWarehouse warehouse, CancellationToken cancel)
    {
        var first = await warehouse.PollAsync(null, Watchlist.Empty, cancel);
        var msPerByte = await warehouse.MeasureLinkAsync(cancel);

        // The first poll's time was mostly spent connecting and compiling.
        var state = await warehouse.PollAsync(first, Watchlist.Empty, cancel);
        return new WarehouseContact(warehouse, state, new WarehouseCosts(state.RoundTripMs, msPerByte));
    }

    /// <summary>Starts to join the cluster, and does not wait for it to form.</summary>
    /// <exception cref="JoinException">The cluster port cannot be used, or a seed refuses this node.</exception>
    public Task StartAsync(CancellationToken cancel) => Network.StartAsync(Props.Empty, Akka.Configuration.Config.Empty, cancel);

    public ValueTask DisposeAsync() => Network.DisposeAsync();

    public ICacheSession OpenSession(string database, IClientLink link)
    {
        Interlocked.Increment(ref _sessions);
        return new CacheSession(this, database, link);
    }

    internal void SessionEnded() => Interlocked.Decrement(ref _sessions);

    internal async Task ClearAsync(CancellationToken cancel)
    {
        await _planner.Ask<bool>(new ClearCache(), ReplyTimeout, cancel);
        _uniqueness.Clear();
        Runner.Clear();
        Node.Semantics.Clear();
    }

    internal Task RefreshAsync(CancellationToken cancel) => Watcher.PollAsync(new Poll { TrustsNoStatistics = true }, cancel);

    internal Task<MemoryUse> MemoryAsync(CancellationToken cancel) => _admission.Ask<MemoryUse>(new GetMemory(), ReplyTimeout, cancel);

    internal Task<Dictionary<ViewEntry, double>> BenefitsAsync(CancellationToken cancel) => _admission.Ask<Dictionary<ViewEntry, double>>(new GetBenefits(), ReplyTimeout, cancel);
}

public sealed record WarehouseContact(IWarehouse Warehouse, WarehouseState State, WarehouseCosts Costs);
