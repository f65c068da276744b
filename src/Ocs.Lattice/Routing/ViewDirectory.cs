using Ocs.Lattice.Admission;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Routing;

/// <summary>
/// What the coordinator knows of every node's views and links, and the plans that it makes from that (sections 3.2.2 and
/// 4.2). It may be behind, so a plan is only advice: the nodes check it when they carry it out.
/// </summary>
public sealed class ViewDirectory
{
    private static readonly LinkCost Unmeasured = new(1, 1e-5);

    private readonly Dictionary<string, Holdings> _nodes = [];

    public IEnumerable<string> Nodes => _nodes.Keys;

    public void Forget(string node) => _nodes.Remove(node);

    /// <param name="links">What the node has measured toward its peers.</param>
    public void File(string node, IEnumerable<Listing> added, IEnumerable<long> removed, Dictionary<string, LinkCost> links)
    {
        var holdings = _nodes.TryGetValue(node, out var known) ? known : _nodes[node] = new Holdings();
        foreach (var id in removed)
            holdings.Views.Remove(id);
        foreach (var view in added)
            holdings.Views[view.Id] = view;
        (holdings.Links, holdings.ByStar) = (links, holdings.Views.Values.OrderBy(view => view.Cells).ToLookup(view => view.Star));
    }

    /// <summary>For each other node that may answer, the cheapest route to it. The cheapest plan comes first.</summary>
    /// <param name="nodes">Those that may be used.</param>
    public List<PeerPlan> Plan(string asker, Question question, IReadOnlyCollection<string> nodes, Topology topology, PlanCosts costs)
    {
        var offers = new List<(string Node, Offer Offer)>();
        foreach (var node in nodes)
        {
            if (node != asker && _nodes.TryGetValue(node, out var holdings) && Offer.Of(question, holdings.ByStar[question.Star]) is { } offer)
                offers.Add((node, offer));
        }
        if (offers.Count == 0)
            return [];

        // The result is the same whoever makes it, so one search of the graph serves every source.
        var resultCells = offers.Min(one => one.Offer.ResultCells);
        var routes = new Routes(asker, nodes, (from, to) => LinkOf(from, to, topology) is { } link ? costs.CrossMs(link, resultCells) : null);
        var plans = new List<PeerPlan>();
        foreach (var (node, offer) in offers)
        {
            if (routes.To(node) is var (route, ms))
                plans.Add(new PeerPlan(route, offer with { ResultCells = resultCells }, costs.RollUpMs(offer.Cells) + ms));
        }
        return [.. plans.OrderBy(plan => plan.Ms)];
    }

    /// <summary>
    /// SPF for one node. For each newcomer, the views to evict; null if it is refused. A view that another node also holds
    /// costs only its transfer to get again, which no node could know by itself.
    /// </summary>
    /// <param name="frequencies">By view, how often each was used. A view that is not named has gone.</param>
    public List<long[]?> Admit(string node, IEnumerable<Newcomer> newcomers, IReadOnlyDictionary<long, double> frequencies, Topology topology, PlanCosts costs)
    {
        var copies = _nodes.Where(other => LinkOf(node, other.Key, topology) is not null)
            .SelectMany(other => other.Value.Views.Values, (other, view) => (view.Key, Ms: costs.From(other.Key, LinkOf(node, other.Key, topology)!.Value, new(view.Cells, view.Cells)).Ms))
            .ToLookup(copy => copy.Key, copy => copy.Ms);
        var residents = (_nodes.GetValueOrDefault(node)?.Views.Values ?? Enumerable.Empty<Listing>()).Where(view => frequencies.ContainsKey(view.Id))
            .Select(view => new Resident(view.Id, view.Bytes, frequencies[view.Id] * copies[view.Key].Append(view.LoadMs).Min()));
        return CentralAdmission.Judge(residents, newcomers);
    }

    private LinkCost? LinkOf(string from, string to, Topology topology) =>
        topology.Between(from, to)?.Cost.Over(_nodes.TryGetValue(from, out var holdings) && holdings.Links.TryGetValue(to, out var measured) ? measured : Unmeasured);

    private sealed class Holdings
    {
        public Dictionary<long, Listing> Views { get; } = [];

        /// <summary>Smallest first.</summary>
        public ILookup<long, Listing> ByStar { get; set; } = Array.Empty<Listing>().ToLookup(view => view.Star);

        public Dictionary<string, LinkCost> Links { get; set; } = [];
    }
}
