using Ocs.Cluster.Coordination;
using Ocs.Cluster.Queries;
using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Sharing.Searching;

/// <summary>
/// How the last search at each grain came out. An analyst who moves a filter asks the same grain again and again, and a
/// search for each would double the round trips. Like the directory this is only advice, which the source checks.
/// </summary>
internal sealed class RecentPlans(NodeContext node, Neighbourhood peers)
{
    private const int MaxGrains = 1024;

    private readonly BoundedCache<ViewKey, Outcome> _outcomes = new(MaxGrains);

    /// <summary>A plan whose source answers this demand for any constants; null if there is none.</summary>
    public PeerPlan? PlanFor(Demand demand) => Find(demand)?.Plan;

    /// <summary>Whether no peer did better than this node's own view.</summary>
    public bool IsUnbeaten(Demand demand) => Find(demand) is { Plan: null };

    /// <param name="plan">Null if this node's own view won.</param>
    public void Note(Demand demand, PeerPlan? plan) => _outcomes.Set(demand.Grain, new Outcome(plan, peers.Control.State.Standing, node.Now), 1);

    public void Forget() => _outcomes.Clear();

    // A new mode, topology or coordinator comes with a new standing.
    private Outcome? Find(Demand demand) => _outcomes.TryGet(demand.Grain, out var outcome)
        && ReferenceEquals(outcome.Standing, peers.Control.State.Standing) && node.Time.GetElapsedTime(outcome.At) < peers.Settings.PlanLifetime ? outcome : null;

    private sealed record Outcome(PeerPlan? Plan, Standing Standing, long At);
}
