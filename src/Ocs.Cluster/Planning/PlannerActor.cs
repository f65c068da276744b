using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Deltas;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Cluster.Sharing.Loads;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Binding;
using Ocs.Sql.Stars;

namespace Ocs.Cluster.Planning;

/// <summary>Asks for a view that answers a query. The reply is a <see cref="Flight"/>, which may be another query's.</summary>
/// <param name="IsWarm">For OCS WARM: the view is at the query's own grain, and is kept whatever it evicts.</param>
/// <param name="Staleness">The oldest data that the session accepts.</param>
/// <param name="Shunned">Peers whose loads it does not wait for.</param>
internal sealed record LoadOrder(StarQuery Query, ExpressionBuilder Builder, bool IsWarm, TimeSpan Staleness, IReadOnlyList<string> Shunned);

/// <summary>The reply is a <see cref="StarFlights"/>.</summary>
internal sealed record GetFlights(long Star);

/// <param name="Landed">The view that the last load kept, and when.</param>
internal sealed record StarFlights(Flight? Current, (Listing View, long At)? Landed);

/// <summary>Asks for a dimension's dictionaries to list some terms. The reply is a task, which may be for other terms, and never fails. It is true if it met a lock.</summary>
internal sealed record DimensionOrder(StarNode Root, IReadOnlyList<ExprTerm> Terms);

internal sealed record LoadMeasured(LoadShape Shape, double Ms);

/// <summary>
/// Plans what the pool cannot answer. It runs one load for each star at a time: misses share it if it answers them,
/// and otherwise it is the next load's widening that learns of them.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it holds in PostStop.")]
internal sealed class PlannerActor : ReceiveActor
{
    private readonly NodeContext _node;
    private readonly IActorRef _admission;
    private readonly IActorRef _reporter;
    private readonly SharedLoads _shared;
    private readonly Loader _loader;
    private readonly DimensionLoader _dimensionLoader;
    private readonly Dictionary<Term, Flight> _flights = [];
    private readonly Dictionary<Term, StarHistory> _histories = [];
    private readonly Dictionary<long, (Listing View, long At)?> _landed = [];
    private readonly Dictionary<StarNode, Task<bool>> _dimensions = [];
    private CancellationTokenSource _loads = new();

    public PlannerActor(NodeContext node, Watcher watcher, IActorRef admission, Uniqueness uniqueness, SharedLoads shared, IActorRef reporter)
    {
        (_node, _admission, _shared, _reporter) = (node, admission, shared, reporter);
        var reads = new WarehouseReads(node, watcher, admission);
        (_loader, _dimensionLoader) = (new Loader(node, reads, uniqueness, shared, Self), new DimensionLoader(node, reads, new DimensionRefresh(node, admission)));

        Receive<LoadOrder>(order => Sender.Tell(FlightFor(order)));
        Receive<Landed>(OnLanded);
        Receive<GetFlights>(get => Sender.Tell(new StarFlights(_flights.FirstOrDefault(flight => flight.Key.Fingerprint == get.Star).Value, _landed.GetValueOrDefault(get.Star))));
        Receive<DimensionOrder>(OnDimensionOrder);
        Receive<LoadMeasured>(load => node.Costs = node.Costs.AfterRoundTrip(node.State.RoundTripMs).AfterLoad(load.Shape, load.Ms));
        Receive<ClearCache>(OnClear);
    }

    protected override void PostStop()
    {
        _loads.Cancel();
        _loads.Dispose();
        foreach (var flight in _flights.Values)
            flight.End("the node is stopping");
    }

    private Flight FlightFor(LoadOrder order)
    {
        var star = order.Query.Demand.Exact.Star;
        if (_flights.TryGetValue(star, out var flight))
            return flight;
        if (_flights.Count >= _node.Settings.MaxLoads)
            return _flights.Values.First();

        // Only the star's one flight touches its history.
        var history = _histories.TryGetValue(star, out var known) ? known : _histories[star] = new StarHistory();
        var (started, cancel) = (_flights[star] = new Flight(order), _loads.Token);
        Task.Run(() => FlyAsync(started, history, cancel)).PipeTo(Self, success: failure => new Landed(started, failure), failure: error =>
        {
            _node.Logger.Unexpected(error);
            return new Landed(started, error.Message);
        });
        return started;
    }

    private async Task<string?> FlyAsync(Flight flight, StarHistory history, CancellationToken cancel)
    {
        try
        {
            if ((flight.Leader = await _shared.FollowAsync(flight, cancel)) is not null)
                return null;
        }
        catch (OperationCanceledException)
        {
            return "the cache was cleared";
        }
        _admission.Tell(new HeldElsewhere(flight.Order.Query.Demand.Exact.Star, flight.Surroundings.Views), ActorRefs.NoSender);
        var failure = await _loader.RunAsync(flight, history, cancel);

        // OCS WARM promises that any node can use the view once it returns. Other loads keep no client waiting for that.
        if (flight.Order.IsWarm)
            await _reporter.Ask<bool>(new ReportNow(), CancellationToken.None);
        else
            _reporter.Tell(new ReportNow(), ActorRefs.Nobody);
        return failure;
    }

    private void OnLanded(Landed landed)
    {
        if (landed.Flight.Kept is { } kept)
            _landed[kept.Star] = (kept, _node.Now);
        _flights.Remove(landed.Flight.Order.Query.Demand.Exact.Star);
        foreach (var star in _histories.Keys.Where(star => _node.State.Catalog.TableOf(((StarTerm)star).Fact.Table.Oid) is null).ToList())
        {
            _histories.Remove(star);
            _landed.Remove(star.Fingerprint);
        }
        landed.Flight.End(landed.Failure);
    }

    private void OnDimensionOrder(DimensionOrder order)
    {
        foreach (var (root, _) in _dimensions.Where(load => load.Value.IsCompleted).ToList())
            _dimensions.Remove(root);
        var cancel = _loads.Token;
        Sender.Tell(_dimensions.TryGetValue(order.Root, out var running) ? running : _dimensions[order.Root] = Task.Run(() => _dimensionLoader.RunAsync(order, cancel)));
    }

    private void OnClear(ClearCache clear)
    {
        _ = _loads.CancelAsync();
        _loads = new CancellationTokenSource();
        _histories.Clear();
        _landed.Clear();
        _dimensionLoader.Forget();

        // Loads are waited for, so that the next query starts from nothing.
        var admission = _admission;
        Task.WhenAll([.. _flights.Values.Select(flight => flight.Done), .. _dimensions.Values])
            .ContinueWith(_ => admission.Ask<bool>(clear), TaskScheduler.Default).Unwrap().PipeTo(Sender);
    }

    private sealed record Landed(Flight Flight, string? Failure);
}
