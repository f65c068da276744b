using Akka.Actor;
using Ocs.Cluster.Network;
using Ocs.Cluster.Planning;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Sharing.Loads;

internal enum LoadStage
{
    /// <summary>No load of the node's answers the question.</summary>
    None,

    /// <summary>It is about to load, and has not chosen what.</summary>
    Choosing,
    Loading,
    Landed,
}

/// <summary>Asks whether a node is loading a view that answers a question.</summary>
/// <param name="Waits">Whether to hold the reply a moment, in case the load lands.</param>
internal sealed record AskLoads(SentQuestion Question, bool Waits) : IRequest<LoadNews>;

internal sealed record LoadNews(LoadStage Stage, double ExpectedMs, double ElapsedMs, double Progress) : IPeerMessage
{
    /// <summary>The node's views of the star, and the one that it is loading.</summary>
    public SentListing[] Views { get; init; } = [];

    /// <summary>Whether it is running a load that takes much longer than a query.</summary>
    public bool IsBusy { get; init; }

    public static LoadNews Of(LoadStage stage) => new(stage, 0, 0, 0);
}

/// <summary>Asks whether a node's load of a star should keep the asker from starting a long one.</summary>
internal sealed record ClaimLongLoad(long Star) : IRequest<ClaimReply>;

internal sealed record ClaimReply(bool IsGranted) : IPeerMessage;

/// <summary>What the nodes within reach have of a star, as a load is chosen.</summary>
/// <param name="Views">Each with what an answer from it costs here.</param>
/// <param name="IsBusy">Whether one of them is running a long load.</param>
internal sealed record Surroundings(IReadOnlyList<(Listing View, double Ms)> Views, bool IsBusy)
{
    public static Surroundings None { get; } = new([], false);
}

/// <summary>
/// Makes one warehouse load of simultaneous misses on several nodes. The nodes settle it among themselves, so it works in
/// every mode, and a follower that stops hearing from its leader loads for itself.
/// </summary>
internal sealed class SharedLoads(NodeContext node, Neighbourhood peers)
{
    /// <summary>A load that takes this many times its estimate and the grace may be stuck, and holds up no other node.</summary>
    private const double Overrun = 10, GraceMs = 1000;

    private static readonly TimeSpan Hold = TimeSpan.FromMilliseconds(100);

    /// <summary>A plan that was made this long before a load landed may have overlooked it.</summary>
    private static readonly TimeSpan Recent = TimeSpan.FromSeconds(2);

    /// <summary>The route to a peer whose load has just landed; null if this flight should load.</summary>
    public async Task<IReadOnlyList<string>?> FollowAsync(Flight flight, CancellationToken cancel)
    {
        var (order, reach) = (flight.Order, peers.IsAlone || flight.Order.IsWarm ? [] : peers.Reach());
        List<string> others = [.. reach.Keys.Except(order.Shunned)];
        var ask = others.Count == 0 ? null : new AskLoads(SentQuestion.Of(PeerPlanner.QuestionOf(order.Query, node.Pool)), Waits: false);
        for (var start = node.Now; ask is not null;)
        {
            flight.Turn.Ask([.. others]);
            var news = await Task.WhenAll(others.Select(other => peers.Network.TryAskAsync(other, ask, peers.Settings.ControlDeadline + Hold, cancel)));
            if (Array.FindIndex(news, one => one?.Stage is LoadStage.Loading or LoadStage.Landed) is >= 0 and var leader)
            {
                flight.Turn.StandAside();
                if (await AwaitAsync(flight, others[leader], news[leader], ask with { Waits = true }, cancel))
                    return reach[others[leader]];
                (news[leader], start) = (null, node.Now);
            }
            else if (node.Time.GetElapsedTime(start) > 3 * peers.Settings.ControlDeadline is var isOverdue
                && (isOverdue || !Array.Exists(news, one => one?.Stage == LoadStage.Choosing)) && flight.Turn.TryTake(isOverdue))
            {
                flight.Surroundings = Survey(others, news, reach);
                return null;
            }
            others = [.. others.Where((_, i) => news[i] is not null)];
        }
        flight.Turn.TryTake(isOverdue: true);
        return null;
    }

    /// <summary>
    /// False if a peer runs a long load of the star. The nodes that waited for the last one all miss again as it ends, so each asks
    /// once more after choosing. A peer that does not answer holds up no load.
    /// </summary>
    public async Task<bool> ClaimLongLoadAsync(Flight flight)
    {
        flight.IsClaiming = true;
        var claim = new ClaimLongLoad(flight.Order.Query.Demand.Exact.Star.Fingerprint);
        var replies = await Task.WhenAll(peers.Reach().Keys.Select(other => peers.Network.TryAskAsync(other, claim, peers.Settings.ControlDeadline, CancellationToken.None)));
        return flight.IsClaiming = Array.TrueForAll(replies, reply => reply?.IsGranted != false);
    }

    /// <summary>Two claims that cross are settled by name.</summary>
    public async ValueTask<ClaimReply> AnswerAsync(string from, ClaimLongLoad claim, IActorRef planner) =>
        new((await planner.Ask<StarFlights>(new GetFlights(claim.Star), peers.Settings.FetchDeadline)).Current is not { Done.IsCompleted: false } flight
            || node.IsCutOff || IsStuck(flight) || !(flight.Loading is null ? flight.IsClaiming && string.CompareOrdinal(peers.Self, from) < 0 : flight.IsLong));

    /// <summary>The leader's side.</summary>
    public async ValueTask<LoadNews> AnswerAsync(string from, AskLoads ask, IActorRef planner)
    {
        var question = ask.Question.Open();
        var flights = await planner.Ask<StarFlights>(new GetFlights(question.Star), peers.Settings.FetchDeadline);
        if (node.IsCutOff)
            return LoadNews.Of(LoadStage.None);
        if (IsStuck(flights.Current))
            flights = flights with { Current = null };
        if (await NewsAsync(from, question, ask.Waits, flights) is var news && news.Stage != LoadStage.None)
            return news;
        var (bound, flight) = (node.Bound(), flights.Current is { Done.IsCompleted: false } current ? current : null);
        var views = node.Pool.ViewsOf(question.Star).Where(view => !view.IsFromPeer && view.MayServe(bound)).Select(view => view.Listing);
        return news with
        {
            Views = [.. (flight?.Loading is var (coming, _) ? views.Append(Listing.Of(0, coming, [])) : views).Select(SentListing.Of)],
            IsBusy = flight?.IsLong == true,
        };
    }

    private bool IsStuck(Flight? flight) => flight?.Loading is var (load, startedAt) && node.MsSince(startedAt) > Overrun * (load.LoadMs + GraceMs);

    private Surroundings Survey(List<string> others, LoadNews?[] news, Dictionary<string, IReadOnlyList<string>> reach) => new(
        [.. others.Zip(news).SelectMany(other => other.Second?.Views ?? [], (other, view) => (view.Open(), peers.Costs.RollUpMs(view.Cells) + peers.RoundTripMs(reach[other.First])))],
        Array.Exists(news, one => one?.IsBusy == true));

    private async ValueTask<LoadNews> NewsAsync(string from, Question question, bool waits, StarFlights flights)
    {
        var (flight, landed) = flights;
        if (landed is var (view, at) && node.Time.GetElapsedTime(at) < Recent && question.MayBeAnsweredBy(view))
            return LoadNews.Of(LoadStage.Landed);
        if (flight is null || !flight.Turn.Precedes(peers.Self, from))
            return LoadNews.Of(LoadStage.None);

        await (waits ? flight.Done : (Task)flight.Chosen).WaitAsync(Hold).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (flight.Done.IsCompleted)
            return LoadNews.Of(flight.Kept is { } kept && question.MayBeAnsweredBy(kept) ? LoadStage.Landed : LoadStage.None);
        return flight.Loading is not var (estimate, startedAt) ? LoadNews.Of(LoadStage.Choosing)
            : question.MayBeAnsweredBy(Listing.Of(0, estimate, [])) ? new LoadNews(LoadStage.Loading, estimate.LoadMs, node.MsSince(startedAt), flight.Progress)
            : LoadNews.Of(LoadStage.None);
    }

    /// <summary>False if the leader's load failed, narrowed, or fell silent.</summary>
    private async Task<bool> AwaitAsync(Flight flight, string leader, LoadNews? news, AskLoads ask, CancellationToken cancel)
    {
        node.Logger.Following(leader, flight.Order.Query.Fact.Table);
        for (; news?.Stage == LoadStage.Loading; news = await peers.Network.TryAskAsync(leader, ask, peers.Settings.ControlDeadline + Hold, cancel))
        {
            flight.Expect(news.ExpectedMs, node.Before(node.Now, TimeSpan.FromMilliseconds(news.ElapsedMs)), node.WarehouseMs(flight.Order.Query));
            flight.Progress = news.Progress;
        }
        flight.Progress = 0;
        node.Counters.Add(Counter.LoadsFollowed, news?.Stage == LoadStage.Landed ? 1 : 0);
        return news?.Stage == LoadStage.Landed;
    }
}
