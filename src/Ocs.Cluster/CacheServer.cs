using System.Diagnostics.Metrics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Activity;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Checking;
using Ocs.Cluster.Coordination;
using Ocs.Cluster.Deltas;
using Ocs.Cluster.Disk;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Network;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Cluster.Sharing.Fetching;
using Ocs.Cluster.Sharing.Loads;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster;

/// <summary>The paper's OLAP cache server: a view pool, a planner and admission control, with a watcher of the warehouse beside them.</summary>
public sealed class CacheServer : ICacheServer, IAsyncDisposable
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(1), MergeWait = TimeSpan.FromSeconds(20);

    private readonly IActorRef _admission;
    private readonly IActorRef _planner;
    private readonly IActorRef _reporter;
    private readonly IActorRef _refresher;
    private readonly IActorRef _files;
    private readonly Uniqueness _uniqueness;
    private int _sessions;

    /// <param name="contact">From <see cref="ContactAsync"/>.</param>
    /// <param name="folder">Null for no disk tier.</param>
    public CacheServer(ActorSystem system, NodeSettings settings, WarehouseContact contact, ViewFolder? folder, Meter meter, TimeProvider time, ILogger<CacheServer> logger)
    {
        var node = Node = new NodeContext(settings, contact.Warehouse, contact.State, time, logger) { Costs = contact.Costs };
        Network = settings.Cluster.Network is { } network
            ? new ClusterNetwork(settings.Name, network, Protocol.Current, contact.Warehouse.IdentifyAsync, time, logger)
            : new LoneNetwork(settings.Name);
        var costs = new PlanCosts(settings.Cluster.MsPerCell, settings.Cluster.HopMs);
        Control = new Control(system, Network, settings.Cluster, () => new CentralDirectory(costs), time, logger);
        var peers = Peers = new Neighbourhood(Network, Control, settings.Cluster, costs);
        var shared = new SharedLoads(node, peers);
        var reporter = _reporter = system.ActorOf(Props.Create(() => new ReporterActor(node, peers)), "reporter");
        var pool = system.ActorOf(Props.Create(() => new ViewPoolActor(node)), "view-pool");
        var admission = _admission = system.ActorOf(Props.Create(() => new AdmissionActor(node, pool, peers)), "admission");
        var watcher = Watcher = new Watcher(node, system.ActorOf(Props.Create(() => new WatcherActor(node, admission)), "watcher"));
        var uniqueness = _uniqueness = new Uniqueness(node, watcher);
        var planner = _planner = system.ActorOf(Props.Create(() => new PlannerActor(node, watcher, admission, uniqueness, shared, reporter)), "planner");

        Recognizer = new Recognizer(node, settings.SideCacheBytes / 4);
        Preparer = new Preparer(node, watcher, uniqueness, settings.SideCacheBytes * 3 / 4);
        var misses = new Misses(node, _planner);
        var fetcher = new PeerFetcher(node, peers, watcher, misses, admission);
        (PeerPlanner, Broadcasts) = (new PeerPlanner(node, peers), new Broadcasts(node, peers));
        var deltas = new DeltaSupply(node, peers, PeerPlanner, admission);
        var disk = Disk = new DiskTier(node, folder);
        _files = system.ActorOf(Props.Create(() => new DiskActor(node, disk, admission)), "disk");
        var refresh = Refresh = new ViewRefresh(node, deltas, misses, admission, _files);
        _refresher = system.ActorOf(Props.Create(() => new RefresherActor(node, refresh, deltas, planner)), "refresher");
        Local = new LocalAnswers(node, admission, _refresher, misses, new Recalls(node, disk, _files, misses));
        Results = new ResultStore(settings.SideCacheBytes);
        Runner = new QueryRunner(node, Results, peers, Local, PeerPlanner, new PeerAnswers(node, peers, PeerPlanner, fetcher), misses, new SelfCheck(node, watcher, RetireAsync));
        Statements = new StatementRunner(node, Preparer, Runner, Results);
        Relayed = new RelayedResults(node, watcher, Preparer, Results);

        var answerer = new PeerAnswerer(node, peers, watcher, Recognizer, Preparer, Local, fetcher);
        Network.Handle<Fetch, Fetched>((_, fetch) => answerer.AnswerAsync(fetch));
        Network.Handle<FetchDelta, SentDelta>((_, fetch) => deltas.AnswerAsync(fetch));
        Network.Handle<AskLoads, LoadNews>((from, ask) => shared.AnswerAsync(from, ask, _planner));
        Network.Handle<ClaimLongLoad, ClaimReply>((from, claim) => shared.AnswerAsync(from, claim, _planner));
        Network.Handle<GiveOrder, Obeyed>((_, given) => ObeyAsync(given.Order));
        Network.Handle<Describe, NodeFigures>((_, _) => new(Describe()));
        Queries = new QueryLog(time, meter);
        NodeMetrics.Publish(meter, this);
    }

    /// <summary>Whether the warehouse answered a poll just now. Without that, neither hits nor relays work.</summary>
    public bool IsReady => Watcher.IsInTouch;

    /// <summary>Where peers reach this node, as HOST:PORT; empty for a cluster of one.</summary>
    public string ClusterAddress => Network.Members.Address;

    internal NodeContext Node { get; }

    internal INetwork Network { get; }

    internal Control Control { get; }

    internal Watcher Watcher { get; }

    internal Recognizer Recognizer { get; }

    internal Preparer Preparer { get; }

    internal Neighbourhood Peers { get; }

    internal LocalAnswers Local { get; }

    internal PeerPlanner PeerPlanner { get; }

    internal Broadcasts Broadcasts { get; }

    internal ViewRefresh Refresh { get; }

    internal DiskTier Disk { get; }

    internal ResultStore Results { get; }

    internal RelayedResults Relayed { get; }

    internal QueryRunner Runner { get; }

    internal StatementRunner Statements { get; }

    internal QueryLog Queries { get; }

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

    /// <summary>Finds which of the saved views are still good. They come back into memory afterwards.</summary>
    public async Task OpenDiskAsync(CancellationToken cancel)
    {
        await Disk.OpenAsync(Watcher, cancel);
        _files.Tell(new DiskActor.Opened());
    }

    /// <summary>Starts to join the cluster, and does not wait for it to form.</summary>
    /// <exception cref="JoinException">The cluster port cannot be used, or a seed refuses this node.</exception>
    public async Task StartAsync(CancellationToken cancel)
    {
        await Network.StartAsync(Control.Singleton, Akka.Configuration.Config.Empty, cancel);
        Control.Start();
    }

    public async ValueTask DisposeAsync()
    {
        await Network.DisposeAsync();
        await Control.DisposeAsync();
    }

    public Task<NodeStatus> StatusAsync(CancellationToken cancel) => new StatusReader(this).ReadAsync(cancel);

    /// <param name="mode">Null for auto.</param>
    /// <exception cref="CommandException">The coordinator or its journal did not answer.</exception>
    public async Task SwitchModeAsync(ControlMode? mode, CancellationToken cancel)
    {
        try
        {
            await Control.SwitchAsync(mode, cancel);
            await Broadcasts.SuggestAsync(new GiveOrder(Order.Report), cancel);
        }
        catch (Exception cause) when (cause is RelayException or PeerException)
        {
            throw new CommandException("55000", $"OCS cannot run this command: {cause.Message}");
        }
    }

    public ICacheSession OpenSession(string database, IClientLink link)
    {
        Interlocked.Increment(ref _sessions);
        return new CacheSession(this, database, link);
    }

    internal void SessionEnded() => Interlocked.Decrement(ref _sessions);

    internal Task<MemoryUse> MemoryAsync(CancellationToken cancel) => _admission.Ask<MemoryUse>(new GetMemory(), ReplyTimeout, cancel);

    internal Task<Dictionary<ViewEntry, double>> BenefitsAsync(CancellationToken cancel) => _admission.Ask<Dictionary<ViewEntry, double>>(new GetBenefits(), ReplyTimeout, cancel);

    /// <summary>Empties this node alone, and does not tell the directory.</summary>
    internal async Task ClearAsync()
    {
        await WithoutFilesAsync(new DropFiles(IsEverything: true), () => _planner.Ask<bool>(new ClearCache(), ReplyTimeout));
        _uniqueness.Clear();
        ForgetResults();
        Node.Semantics.Clear();
    }

    /// <summary>From the poll on, no answer is from before it. The merges are waited for only so that the next query need not.</summary>
    internal async Task RefreshAsync()
    {
        await Watcher.PollAsync(new Poll { TrustsNoStatistics = true }, CancellationToken.None);
        await _files.Ask<bool>(new DropFiles(), ReplyTimeout);
        var bound = Node.Bound();
        Task merges = Task.WhenAll(Node.Pool.Views.Where(view => view.IsOutOfDate(bound)).Select(view => _refresher.Ask<Refreshed>(new RefreshView(view), MergeWait)));
        await merges.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private void ForgetResults()
    {
        Results.Clear();
        PeerPlanner.Recent.Forget();
    }

    private async Task RetireAsync(Term star)
    {
        await WithoutFilesAsync(new DropFiles(star), () => _admission.Ask<bool>(new RetireStar(star), ReplyTimeout));
        ForgetResults();
    }

    /// <summary>The files go before, so that no view comes back from one, and after, in case one was written meanwhile.</summary>
    private async Task WithoutFilesAsync(DropFiles drop, Func<Task> dropViews)
    {
        await _files.Ask<bool>(drop, ReplyTimeout);
        await dropViews();
        await _files.Ask<bool>(drop, ReplyTimeout);
    }

    private async ValueTask<Obeyed> ObeyAsync(Order order)
    {
        try
        {
            if (order == Order.Clear)
                await ClearAsync();
            else if (order == Order.Refresh)
                await RefreshAsync();
            await _reporter.Ask<bool>(new ReportNow(), ReplyTimeout);
            return new Obeyed(null);
        }
        catch (RelayException failure)
        {
            return new Obeyed(failure.Message);
        }
    }

    private NodeFigures Describe() =>
        new(ModeNames.Of(Control.State.Mode), Sessions, Node.Pool.Views.Count(), Node.Pool.Views.Sum(view => view.Bytes), Node.Settings.MemoryBytes, Peers.DescribeLinks());
}

public sealed record WarehouseContact(IWarehouse Warehouse, WarehouseState State, WarehouseCosts Costs);
