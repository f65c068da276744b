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
    private readonly TrackedTables _tracked;
    private readonly Table[] _tables;

    public TableVersions(StarQuery query, WarehouseState state)
    {
        (_moment, _tracked) = (state.Moment.Frozen(), state.Tracked);
        _tables = [.. query.Nodes.Select(node => node.Table).DistinctBy(table => table.Oid).OrderBy(table => table.Oid)];
        Numbers = new long[3 * _tables.Length];
        foreach (var (i, table) in _tables.Index())
        {
            if (!state.Defines(table) || !_moment.Changes.TryGetValue(table.Oid, out var changes))
                throw new RelayException($"the definition of {table} changed");
            var version = _tracked.Of(table.Oid);
            (Numbers[3 * i], Numbers[3 * i + 1], Numbers[3 * i + 2]) = (table.Oid, Term.FingerprintOf(table.Definition) ^ (version?.Epoch ^ version?.Mark ?? 0), version?.Rows ?? changes);
        }
    }

    public long[] Numbers { get; }

    public IReadOnlyList<Table> Tables => _tables;

    /// <summary>Whether they are the asker's, or later ones of tracked tables. Under a steady run of commits two nodes' are never the same.</summary>
    public bool Serve(long[] asked) => asked.Length == Numbers.Length
        && Numbers.Index().All(own => own.Item == asked[own.Index] || (own.Index % 3 == 2 && own.Item > asked[own.Index] && _tracked.Of(_tables[own.Index / 3].Oid) is not null));

    /// <summary>For data that a peer vouched for at these versions. It is retired as a local view is, when one of them moves.</summary>
    public Provenance Vouched(long currentAt) => new(_moment, currentAt, _tables, _tracked);
}
