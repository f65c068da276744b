using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Sharing.Searching;

/// <summary>Asks what a roll-up of the node's own views would cost. The reply has one plan, with no route, or none.</summary>
internal sealed record PollViews(SentQuestion Question) : IRequest<Plans>;

/// <summary>Asks a node to go on with a search among its own neighbours.</summary>
/// <param name="Hops">How many more links the search may cross.</param>
internal sealed record Forward(SentQuestion Question, string[] Polled, int Hops) : IRequest<Plans>;

/// <summary>Autonomous planning: poll the neighbours, and if none can answer, forward to one of them (the paper's Figure 4).</summary>
internal sealed class NeighbourSearch
{
    private readonly NodeContext _node;
    private readonly Neighbourhood _peers;

    public NeighbourSearch(NodeContext node, Neighbourhood peers)
    {
        (_node, _peers) = (node, peers);
        peers.Network.Handle<PollViews, Plans>((_, poll) => new(OwnOffer(poll.Question.Open())));
        peers.Network.Handle<Forward, Plans>(async (_, forward) =>
            new Plans([.. (await SearchAsync(forward.Question, forward.Polled, forward.Hops, CancellationToken.None)).Select(SentPlan.Of)]));
    }

    /// <param name="isAnsweredHere">Then only the neighbours are polled.</param>
    public Task<List<PeerPlan>> PlanAsync(SentQuestion question, bool isAnsweredHere, CancellationToken cancel) =>
        SearchAsync(question, [_peers.Self], isAnsweredHere ? 1 : _peers.Rules.HopLimit, cancel);

    private Plans OwnOffer(Question question)
    {
        var bound = _node.Bound();
        var views = _node.Pool.ViewsOf(question.Star).Where(view => !_node.IsCutOff && view.MayServe(bound)).Select(view => view.Listing);
        return new(Offer.Of(question, views) is { } offer ? [new SentPlan([], offer.Cells, offer.ResultCells, _peers.Costs.RollUpMs(offer.Cells))] : []);
    }

    private async Task<List<PeerPlan>> SearchAsync(SentQuestion question, string[] before, int hops, CancellationToken cancel)
    {
        var (neighbours, deadline) = (_peers.Neighbours().FindAll(neighbour => !before.Contains(neighbour.Name)), _peers.Settings.ControlDeadline);
        var poll = new PollViews(question);
        var replies = await Task.WhenAll(neighbours.Select(neighbour => _peers.Network.TryAskAsync(neighbour.Name, poll, deadline, cancel)));
        List<PeerPlan> plans = [.. neighbours.Zip(replies, Through).SelectMany(own => own).OrderBy(plan => plan.Ms)];
        if (plans.Count > 0 || hops <= 1)
            return plans;

        HashSet<string> polled = [.. before, .. neighbours.Select(neighbour => neighbour.Name)];
        var replied = neighbours.Where((_, i) => replies[i] is not null).Select(neighbour => neighbour.Name);
        if (Autonomy.ChooseForward(replied, polled, _peers.Responsive, _peers.Rules.Topology, Random.Shared) is not { } next)
            return [];
        _node.Counters.Add(Counter.Forwards);

        // Each node further on waits a little less, so that it can report a late neighbour before it is late itself.
        var found = await _peers.Network.TryAskAsync(next, new Forward(question, [.. polled], hops - 1), deadline * (1 + (hops - 1) / 2.0), cancel);
        return [.. Through(neighbours.Find(neighbour => neighbour.Name == next), found)];
    }

    private IEnumerable<PeerPlan> Through((string Name, LinkCost Link) neighbour, Plans? reply) =>
        reply?.Options.Select(plan => _peers.Costs.Through(neighbour.Name, neighbour.Link, plan.Open())) ?? [];
}
