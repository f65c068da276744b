using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Stars;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Sharing.Fetching;

/// <summary>
/// The versions of a query's tables, as one node last saw them. They are made of the warehouse's own definitions and
/// counts of changes, so two nodes can compare them with no coordinator.
/// </summary>
internal sealed class TableVersions
{
    private readonly Moment _moment;
    private readonly Table[] _tables;

    public TableVersions(StarQuery query, WarehouseState state)
    {
        (_moment, _tables) = (state.Moment.Frozen(), [.. query.Nodes.Select(node => node.Table).DistinctBy(table => table.Oid).OrderBy(table => table.Oid)]);
        Numbers = new long[3 * _tables.Length];
        foreach (var (i, table) in _tables.Index())
        {
            if (!state.Defines(table) || !_moment.Changes.TryGetValue(table.Oid, out var changes))
                throw new RelayException($"the definition of {table} changed");
            (Numbers[3 * i], Numbers[3 * i + 1], Numbers[3 * i + 2]) = (table.Oid, Term.FingerprintOf(table.Definition), changes);
        }
    }

    public long[] Numbers { get; }

    public IReadOnlyList<Table> Tables => _tables;

    /// <summary>For data that a peer vouched for at these versions. It is retired as a local view is, when one of them moves.</summary>
    public Provenance Vouched(long currentAt) => new(_moment, currentAt, _tables);
}
