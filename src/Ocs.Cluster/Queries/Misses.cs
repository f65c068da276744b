using Akka.Actor;
using Ocs.Cluster.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql.Stars;

namespace Ocs.Cluster.Queries;

/// <summary>A query's side of a miss: it asks the planner for what is lacking, and decides how long that is worth waiting for.</summary>
internal sealed class Misses(NodeContext node, IActorRef planner)
{
    /// <summary>A wait that nobody notices, however cheap the query.</summary>
    private const double FreeWaitMs = 400;

    /// <summary>How far past its estimate a load may run before its clients leave it.</summary>
    private const double Overrun = 3;

    private const double GraceMs = 2000;
    private const int MaxBypassesCounted = 2;
    private const int WarmRetries = 40;
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(1);

    /// <summary>Loads the dictionaries that the query lacks; true if a lock kept it from one.</summary>
    public ValueTask<bool> ListDimensionsAsync(QueryRequest request, CancellationToken cancel) =>
        ListDimensionsAsync(request.Query.Listed, request.NotBefore, PatienceFor(request), cancel);

    /// <summary>How long a query waits for work that should be much shorter than itself.</summary>
    /// <param name="view">One that is being merged or read from disk. The table may be locked, so it is given as long again as its load took.</param>
    public TimeSpan PatienceFor(QueryRequest request, ViewEntry? view = null) =>
        TimeSpan.FromMilliseconds(GraceMs + PatienceMs(node.Costs.QueryMs(request.Query.Fact.Table.Rows, 0)) + (view?.LoadMs ?? 0));

    public async ValueTask<bool> ListDimensionsAsync(IEnumerable<ExprTerm> listed, long notBefore, TimeSpan patience, CancellationToken cancel)
    {
        // The first load that is waited for may have been another query's, with other columns.
        for (var round = 0; round < 2 && Unlisted(listed, notBefore) is { Count: > 0 } lacking; round++)
        {
            var loads = await Task.WhenAll(lacking.Select(dimension => planner.Ask<Task<bool>>(new DimensionOrder(dimension.Key, [.. dimension]), ReplyTimeout, cancel)));
            if (!await Task.WhenAll(loads).CompletesAsync(patience, cancel))
                break;
            if (Array.Exists(loads, load => load is { IsCompletedSuccessfully: true, Result: true }))
                return true;
        }
        return false;
    }

    /// <summary>Starts a load or joins one. Returns why the query should be relayed if it is still not answered; null if it may ask again.</summary>
    /// <param name="shunned">Peers whose loads are no use to it.</param>
    public async Task<(string? Refusal, Flight Flight)> AwaitLoadAsync(QueryRequest request, IReadOnlyList<string> shunned, CancellationToken cancel)
    {
        var order = new LoadOrder(request.Query, request.Prepared.Builder, IsWarm: false, request.Staleness, shunned);
        var flight = await planner.Ask<Flight>(order, ReplyTimeout, cancel);
        return (await AwaitAsync(flight, ReferenceEquals(flight.Order, order), cancel), flight);
    }

    /// <summary>Loads the query's own grain, after any loads that are ahead of it. Returns why it could not.</summary>
    public async Task<string?> WarmAsync(QueryRequest request, CancellationToken cancel)
    {
        var deriver = new Deriver(request.Prepared.Builder, node.EvaluatorFor(request.Query.Settings, cancel), []);
        if (await LoadGrainAsync(request with { Query = await request.Query.ForWarmingAsync(deriver, []) }, cancel) is not { } failure)
            return null;

        // A view is kept without the measures that its cells could not hold. If it lacks even the count of rows, none was kept.
        var exact = request.Query.Demand.Exact;
        var lacking = node.Pool.ViewsOf(exact.Star).Where(view => node.Bound(request.NotBefore).Keeps(view.Lineage))
            .Select(view => exact.Measures.Except(view.Key.Measures).Cast<MeasureTerm>().ToList()).MinBy(measures => measures.Count);
        return lacking is null or [] || lacking.Exists(measure => measure.Part == MeasurePart.Count)
            ? failure
            : await LoadGrainAsync(request with { Query = await request.Query.ForWarmingAsync(deriver, lacking) }, cancel);
    }

    private async Task<string?> AwaitAsync(Flight flight, bool isOwn, CancellationToken cancel)
    {
        const string loading = "no cached view answers it yet, and the load in progress takes longer than the query";
        if (!await flight.Planned.CompletesAsync(TimeSpan.FromMilliseconds(GraceMs), cancel))
            return loading;
        if (await flight.Planned is var (loadMs, startedAt, queryMs))
        {
            // Relayed queries compete with the load at the warehouse, and a steady run of them can triple its time.
            // So once some have passed it by, the next are more patient.
            var remaining = RemainingMs(loadMs, node.MsSince(startedAt), flight.Progress);
            if (remaining > PatienceMs(queryMs * (1 + Math.Min(flight.Bypasses, MaxBypassesCounted)))
                || !await flight.Done.CompletesAsync(TimeSpan.FromMilliseconds(Overrun * remaining + GraceMs), cancel))
            {
                flight.CountBypass();
                return loading;
            }
        }
        return isOwn && flight.Leader is null ? await flight.Done ?? "the tables changed while its view was loading" : null;
    }

    private async Task<string?> LoadGrainAsync(QueryRequest request, CancellationToken cancel)
    {
        await ListDimensionsAsync(request.Query.Listed, request.NotBefore, Timeout.InfiniteTimeSpan, cancel);
        var order = new LoadOrder(request.Query, request.Prepared.Builder, IsWarm: true, request.Staleness, []);
        for (var retries = 0; ;)
        {
            var flight = await planner.Ask<Flight>(order, ReplyTimeout, cancel);
            var failure = await flight.Done.WaitAsync(cancel);

            // Loads give way to locks at once. An operator who waits for one would rather it tried again.
            if (ReferenceEquals(flight.Order, order) && (!flight.MetLock || ++retries > WarmRetries))
                return failure;
        }
    }

    /// <summary>An overdue load that shows no progress, or has stalled, is taken to need half as long again.</summary>
    private static double RemainingMs(double expectedMs, double elapsedMs, double progress) =>
        progress is > 0 and < 1.2 && elapsedMs < 2 * Overrun * expectedMs * progress + GraceMs ? expectedMs * Math.Max(0.05, 1 - progress)
        : elapsedMs < expectedMs ? expectedMs - elapsedMs : elapsedMs / 2;

    private double PatienceMs(double queryMs) => FreeWaitMs + node.Settings.Patience * queryMs;

    private List<IGrouping<StarNode, ExprTerm>> Unlisted(IEnumerable<ExprTerm> listed, long notBefore)
    {
        var (pool, bound) = (node.Pool, node.Bound(notBefore));
        return [.. listed.GroupBy(term => term.Dimension!).Where(dimension => !dimension.All(term => pool.Lists(term, bound)))];
    }
}
