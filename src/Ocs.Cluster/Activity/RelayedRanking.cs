using System.Runtime.InteropServices;

namespace Ocs.Cluster.Activity;

/// <summary>Adds up the warehouse's time for relayed queries that differ only in their constants.</summary>
internal sealed class RelayedRanking
{
    private const int MaxShapes = 400;

    private readonly Lock _guard = new();
    private readonly Dictionary<string, (long Calls, double Ms, string Reason)> _shapes = [];

    public void Add(string sql, string reason, double ms)
    {
        var shape = QueryShape.Of(sql);
        lock (_guard)
        {
            // The cheaper half goes at once, so that a new shape has time to add up.
            if (_shapes.Count == MaxShapes && !_shapes.ContainsKey(shape))
                _shapes.OrderBy(entry => entry.Value.Ms).Take(MaxShapes / 2).ToList().ForEach(entry => _shapes.Remove(entry.Key));
            ref var totals = ref CollectionsMarshal.GetValueRefOrAddDefault(_shapes, shape, out _);
            totals = (totals.Calls + 1, totals.Ms + ms, reason);
        }
    }

    /// <summary>The dearest first, each with its latest reason.</summary>
    public List<RelayedStatus> Ranked()
    {
        lock (_guard)
            return [.. _shapes.Select(entry => new RelayedStatus(entry.Key, entry.Value.Reason, entry.Value.Calls, entry.Value.Ms)).OrderByDescending(shape => shape.WarehouseMs)];
    }
}
