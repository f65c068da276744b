namespace Ocs.Lattice.Routing;

/// <summary>The decisions of a node that plans for itself (Kalnis and Papadias, section 3.2.1 and Figure 4).</summary>
public static class Autonomy
{
    /// <summary>Whether a peer's answer is better by more than alpha, and so worth the traffic.</summary>
    public static bool Beats(double peerMs, double localMs, double alpha) => localMs > (1 + alpha) * peerMs;

    /// <summary>
    /// Where to forward a query that no neighbour can answer; null if nowhere. The paper draws among all neighbours. Only one
    /// with a link to a node that has not been polled can find anything new, so a full mesh never forwards, and no search loops.
    /// </summary>
    /// <param name="polled">The nodes of the path so far, and their neighbours.</param>
    public static string? ChooseForward(IEnumerable<string> neighbours, IReadOnlySet<string> polled, IEnumerable<string> nodes, Topology topology, Random random)
    {
        var unseen = nodes.Where(node => !polled.Contains(node)).ToList();
        var useful = neighbours.Where(neighbour => unseen.Exists(node => topology.Between(neighbour, node) is not null)).ToList();
        return useful.Count == 0 ? null : useful[random.Next(useful.Count)];
    }
}
