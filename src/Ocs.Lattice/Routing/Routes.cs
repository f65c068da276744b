namespace Ocs.Lattice.Routing;

/// <summary>The cheapest way from one node to each of the others (Dijkstra's algorithm).</summary>
public sealed class Routes
{
    private readonly string _from;
    private readonly Dictionary<string, (string Previous, double Ms)> _best = [];

    /// <param name="costOf">Null where there is no link.</param>
    public Routes(string from, IEnumerable<string> nodes, Func<string, string, double?> costOf)
    {
        _from = from;
        var open = nodes.Where(node => node != from).ToList();
        for (var (at, ms) = (from, 0.0); at is not null; ms = at is null ? 0 : _best[at].Ms)
        {
            foreach (var next in open)
            {
                if (ms + costOf(at, next) is { } total && (!_best.TryGetValue(next, out var known) || total < known.Ms))
                    _best[next] = (at, total);
            }
            at = open.Where(_best.ContainsKey).MinBy(node => _best[node].Ms);
            open.Remove(at!);
        }
    }

    public IEnumerable<string> Reachable => _best.Keys;

    /// <summary>The nodes on the way, ending with <paramref name="node"/>; null if no way leads there.</summary>
    public (IReadOnlyList<string> Route, double Ms)? To(string node)
    {
        if (!_best.TryGetValue(node, out var last))
            return null;
        var route = new List<string>();
        for (var at = node; at != _from; at = _best[at].Previous)
            route.Insert(0, at);
        return (route, last.Ms);
    }
}
