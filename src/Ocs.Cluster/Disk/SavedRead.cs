using System.Text.Json.Serialization;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Disk;

/// <summary>A <see cref="Provenance"/> as view files hold it. Timestamps mean nothing to another process, so its age is by the calendar.</summary>
internal sealed record SavedRead(SavedTable[] Tables, SavedTable? Defined, DateTimeOffset CurrentAt, string MomentName)
{
    [JsonIgnore]
    public IEnumerable<string> Names => Tables.Append(Defined).OfType<SavedTable>().Select(table => table.Name);

    public static SavedRead Of(Provenance read, NodeContext node) => new(
        [.. read.Tables.Select(table => new SavedTable(table.Oid, table.Name, table.Definition, read.Moment.Changes.GetValueOrDefault(table.Oid),
            read.Tracked.Of(table.Oid) is { } version ? new SavedVersion(version.Epoch, version.Rows, version.Snapshot, version.Mark) : null))],
        read.Defined is { } defined ? new SavedTable(defined.Oid, defined.Name, defined.Definition, 0, null) : null,
        node.Time.GetUtcNow() - node.Time.GetElapsedTime(read.CurrentAt),
        read.Moment.Name);

    /// <summary>Null if a table is no longer as it was defined.</summary>
    public Provenance? Open(WarehouseState state, NodeContext node)
    {
        if (Tables.Append(Defined).OfType<SavedTable>().Any(table => state.Catalog.TableOf(table.Oid)?.Definition != table.Definition))
            return null;

        // A clock that was set back must not make the data younger than it is.
        var age = node.Time.GetUtcNow() - CurrentAt;
        var versions = Tables.Where(table => table.Version is not null)
            .ToDictionary(table => table.Oid, table => new TableVersion(table.Version!.Epoch, table.Version.Rows, table.Version.Snapshot) { Mark = table.Version.Mark });
        return new Provenance(
            MomentName == state.Moment.Name ? state.Moment : Moment.Past(Tables.ToDictionary(table => table.Oid, table => table.Changes)),
            node.Before(node.Now, age < TimeSpan.Zero ? node.Settings.MaxAge : age),
            [.. Tables.Select(table => state.Catalog.TableOf(table.Oid)!)],
            (TrackedTables.None with { Versions = versions }).AsIn(state.Tracked))
        {
            Defined = Defined is null ? null : state.Catalog.TableOf(Defined.Oid),
        };
    }
}

/// <param name="Changes">The statistics' count.</param>
/// <param name="Version">Null if it was not tracked.</param>
internal sealed record SavedTable(uint Oid, string Name, string Definition, long Changes, SavedVersion? Version);

internal sealed record SavedVersion(long Epoch, long Rows, string Snapshot, long Mark = 0);
