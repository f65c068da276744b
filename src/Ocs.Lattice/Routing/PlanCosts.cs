using Ocs.Lattice.Views;

namespace Ocs.Lattice.Routing;

/// <summary>A node's smallest view for a query.</summary>
public readonly record struct Offer(long Cells, long ResultCells)
{
    /// <summary>Null if none of the views may answer.</summary>
    /// <param name="views">Smallest first.</param>
    public static Offer? Of(Question question, IEnumerable<Listing> views) =>
        views.FirstOrDefault(question.MayBeAnsweredBy) is { } view ? new Offer(view.Cells, question.ResultCells(view)) : null;
}

/// <summary>A way to have a peer answer.</summary>
/// <param name="Route">The nodes that the query goes to, in turn. The last rolls up, and the result comes back through the others.</param>
/// <param name="Ms">The paper's total cost: the roll-up, and the result's way back.</param>
public sealed record PeerPlan(IReadOnlyList<string> Route, Offer Offer, double Ms)
{
    public string Source => Route[^1];
}

/// <summary>The paper's cost model (section 3.2.1): a roll-up costs the size of the view, and a link the size of the result.</summary>
/// <param name="HopMs">What each node on a route spends besides.</param>
public sealed record PlanCosts(double MsPerCell, double HopMs)
{
    /// <summary>About what a compressed cell takes on a link.</summary>
    public const int BytesPerCell = 16;

    public double RollUpMs(long cells) => cells * MsPerCell;

    public double CrossMs(LinkCost link, long resultCells) => HopMs + link.Ms(resultCells * BytesPerCell);

    /// <summary>A neighbour's own offer, as a plan of the node that polled it.</summary>
    public PeerPlan From(string neighbour, LinkCost link, Offer offer) => Through(neighbour, link, new PeerPlan([], offer, RollUpMs(offer.Cells)));

    /// <summary>A neighbour's plan, as a plan of the node that forwarded the query to it.</summary>
    public PeerPlan Through(string neighbour, LinkCost link, PeerPlan plan) => new([neighbour, .. plan.Route], plan.Offer, plan.Ms + CrossMs(link, plan.Offer.ResultCells));
}
