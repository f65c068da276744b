using System.Collections.Concurrent;
using Ocs.Cluster.Freshness;
using Ocs.Sql;
using Ocs.Sql.Stars;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Planning;

/// <summary>Whether the columns of a join with no declared key are unique. A verdict is cached data, and ages as a view does.</summary>
internal sealed class Uniqueness(NodeContext node, Watcher watcher)
{
    private const int MaxVerdicts = 10_000;

    private readonly ConcurrentDictionary<StarNode, (bool IsUnique, Provenance Read)> _verdicts = [];

    /// <summary>Null if it has to be measured.</summary>
    public bool? Of(StarNode join, FreshnessBound bound) =>
        join.IsDeclaredUnique ? true : _verdicts.TryGetValue(join, out var verdict) && bound.Accepts(verdict.Read) ? verdict.IsUnique : null;

    public async Task<bool> MeasureAsync(StarNode join, CancellationToken cancel)
    {
        var read = Provenance.After(await watcher.PollAsync(new Poll(), cancel), node.Now, [join.Table]);
        try
        {
            var isUnique = await node.Warehouse.IsUniqueAsync(join, cancel);
            if (_verdicts.Count > MaxVerdicts)
                _verdicts.Clear();
            _verdicts[join] = (isUnique, read);
            return isUnique;
        }
        catch (WarehouseException error)
        {
            throw new RelayException($"whether {join.Table} is joined on unique columns could not be measured: {error.Message}", error);
        }
    }

    public void Clear() => _verdicts.Clear();
}
