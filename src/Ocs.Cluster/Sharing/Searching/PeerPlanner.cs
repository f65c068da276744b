using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;
using Ocs.Sql.Stars;

namespace Ocs.Cluster.Sharing.Searching;

/// <summary>What the peers offer for a query.</summary>
/// <param name="Mode">The mode that made the plans, which is autonomous whenever the coordinator could not.</param>
/// <param name="All">The cheapest first.</param>
/// <param name="Better">Those to try before this node's own view, or before the warehouse if it has none.</param>
internal sealed record PeerOptions(ControlMode Mode, IReadOnlyList<PeerPlan> All, IReadOnlyList<PeerPlan> Better);

/// <summary>Finds the peers that can answer a query, in whichever way the control mode says.</summary>
internal sealed class PeerPlanner(NodeContext node, Neighbourhood peers)
{
    /// <summary>A miss costs the warehouse a load, so a peer is preferred to it unless a person would notice the difference.</summary>
    private const double WarehouseHandicapMs = 100;

    private readonly NeighbourSearch _search = new(node, peers);

    public RecentPlans Recent { get; } = new(node, peers);

    public static Question QuestionOf(StarQuery query, PoolSnapshot pool) => Question.Of(query.Demand, pool.Dimensions.Hierarchies, term =>
        term is ExprTerm { Dimension: { } root } && pool.Dimensions[root] is { } dimension && dimension.Terms.Contains(term) ? dimension.MembersOf(term).Count : 0);

    /// <summary>Whether asking could find something better than a local view. If not, a hit sends no message.</summary>
    public bool MayBeat(CachedView local, Demand demand) => !peers.IsAlone && IsWorthAsking(local) && !Recent.IsUnbeaten(demand);

    /// <summary>A peer's answer takes one round trip to find and one to fetch.</summary>
    private bool IsWorthAsking(CachedView local)
    {
        var (members, rules, localMs) = (peers.Network.Members, peers.Rules, peers.Costs.RollUpMs(local.Cells));
        if (localMs <= peers.Costs.HopMs)
            return false;
        foreach (var peer in members.Peers)
        {
            if (peer.IsResponsive && rules.Topology.Between(members.Self, peer.Name) is { } link
                && Autonomy.Beats(2 * link.Cost.Over(peer.Link).RoundTripMs + peers.Costs.HopMs, localMs, rules.Alpha))
            {
                return true;
            }
        }
        return false;
    }

    public Task<PeerOptions> PlanAsync(StarQuery query, CachedView? local, double warehouseMs, CancellationToken cancel) =>
        PlanAsync(QuestionOf(query, node.Pool), local, warehouseMs, cancel);

    public async Task<PeerOptions> PlanAsync(Question asked, CachedView? local, double warehouseMs, CancellationToken cancel)
    {
        var (question, mode) = (SentQuestion.Of(asked), peers.Mode);
        var planned = mode == ControlMode.Autonomous ? null : await peers.Control.TryAskDirectoryAsync<Planned>(new PlanQuery(question, [.. peers.Responsive]), cancel);
        node.Counters.Add(planned?.Options is null ? Counter.Polls : Counter.CentralPlans);
        (mode, var plans) = planned?.Options is { } options
            ? (mode, options.Select(plan => plan.Open()).ToList())
            : (ControlMode.Autonomous, await _search.PlanAsync(question, local is not null, cancel));
        return new(mode, plans, plans.FindAll(plan => Beats(plan, local, warehouseMs, mode)));
    }

    public bool Beats(PeerPlan plan, CachedView? local, double warehouseMs, ControlMode mode) => local is null
        ? plan.Ms <= warehouseMs + node.Costs.GroupsMs(plan.Offer.ResultCells) + WarehouseHandicapMs
        : Autonomy.Beats(plan.Ms, peers.Costs.RollUpMs(local.Cells), mode == ControlMode.Autonomous ? peers.Rules.Alpha : 0);
}
