namespace Ocs.Cluster.Network.Joining;

/// <summary>
/// Decides which cluster a node belongs in, from the greetings of those it can reach. No seed is special: any node may found
/// a cluster when it finds none, and where that makes two, the lesser one's nodes move over as soon as they meet the other.
/// </summary>
internal static class JoinPolicy
{
    /// <summary>For a node in no cluster: a member to join through, its own greeting if it should found one, or null to wait.</summary>
    /// <param name="isOutnumbered">Most of the nodes that it expects are silent, and may be a cluster that it cannot reach.</param>
    /// <param name="hasWaitedLong">It has been without a cluster for the whole minority wait.</param>
    public static Greeting? Choose(Greeting own, IReadOnlyList<Greeting> others, bool isOutnumbered, bool hasWaitedLong)
    {
        // Two clusters that had each listed this node would share its seat, and so never merge.
        var best = Best(others.Where(own.MayJoin));
        if (best is not null || own.FoundedAt != 0)
            return best;
        return hasWaitedLong || !(isOutnumbered || others.Any(other => other.ToSeat().StartedBefore(own.ToSeat()))) ? own : null;
    }

    /// <summary>For a member: a node of another cluster to which it should move; null if there is none.</summary>
    public static Greeting? Rival(Greeting own, IReadOnlyList<Greeting> others)
    {
        // While two lists share a seat they are views of one cluster, and gossip or the split-brain resolver will settle them.
        var best = Best([own, .. others.Where(other => !other.Members.Any(seat => own.Members.Any(seat.Is)))]);
        return ReferenceEquals(best, own) ? null : best;
    }

    /// <summary>The larger cluster wins, so that fewer nodes move, and then the older, so that its coordinator stays.</summary>
    private static Greeting? Best(IEnumerable<Greeting> nodes) => nodes.Where(node => node.Members.Count > 0)
        .OrderByDescending(node => node.Members.Count).ThenBy(node => node.FoundedAt)
        .ThenBy(node => node.Members.Select(seat => seat.Address).Min(StringComparer.Ordinal), StringComparer.Ordinal).FirstOrDefault();
}
