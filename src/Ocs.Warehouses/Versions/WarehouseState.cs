using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.Versions;

/// <summary>What one poll saw. Parts that did not change are the same objects as in the poll before.</summary>
public sealed record WarehouseState
{
    public required WatchedCatalog Catalog { get; init; }

    public required Moment Moment { get; init; }

    public required TrackedTables Tracked { get; init; }

    /// <summary>When the poll began, as a <see cref="TimeProvider"/> timestamp.</summary>
    public required long PolledAt { get; init; }

    public required double RoundTripMs { get; init; }

    public required bool IsStandby { get; init; }

    /// <summary>Changes with whatever can alter a session's search path or settings from outside it.</summary>
    public required string SessionEpoch { get; init; }

    /// <summary>The warehouse's own record of the moment, for the next poll.</summary>
    internal object? Cursor { get; init; }

    /// <summary>Whether the table is still as it was defined when it was read.</summary>
    public bool Defines(Table table) => Catalog.TableOf(table.Oid) is { } current && (current == table || current.Definition == table.Definition);
}

/// <param name="Schemas">Those that the role may use.</param>
/// <param name="IsAdmin">Whether it is a superuser or has the privileges of the admin role.</param>
public sealed record RoleRights(IReadOnlySet<string> Schemas, bool IsAdmin);

/// <summary>The definitions and grants of a watchlist.</summary>
/// <param name="selectable">The columns that a role may select; a table is absent if there are none.</param>
public sealed class WatchedCatalog(
    Watchlist watchlist,
    Definitions definitions,
    IReadOnlyList<Table> tables,
    IReadOnlyDictionary<uint, RoleRights> roles,
    IReadOnlyDictionary<(uint Role, uint Table), IReadOnlySet<short>> selectable,
    long generation)
{
    private readonly Dictionary<uint, Table> _byOid = tables.ToDictionary(table => table.Oid);
    private readonly Dictionary<string, Table[]> _byName = tables.GroupBy(table => table.Name).ToDictionary(named => named.Key, named => named.ToArray());

    public Watchlist Watchlist { get; } = watchlist;

    public Definitions Definitions { get; } = definitions;

    public IReadOnlyList<Table> Tables { get; } = tables;

    public IReadOnlyDictionary<uint, RoleRights> Roles { get; } = roles;

    /// <summary>Goes up when a statement that was bound before might now bind differently.</summary>
    public long Generation { get; } = generation;

    public Table? TableOf(uint oid) => _byOid.GetValueOrDefault(oid);

    public IReadOnlyList<Table> TablesNamed(string name) => _byName.GetValueOrDefault(name, []);

    /// <summary>Names that a statement reads, itself or through views, whose tables or grants are not known; with the role whose grants count.</summary>
    public (uint Role, IReadOnlyList<string> Names)? FindUnwatched(uint role, IReadOnlyList<string> names)
    {
        HashSet<Table>? seen = null;
        return Find(role, names);

        (uint, IReadOnlyList<string>)? Find(uint reader, IReadOnlyList<string> read)
        {
            if (!Watchlist.Covers(reader, read))
                return (reader, read);
            for (var i = 0; i < read.Count; i++)
            {
                foreach (var table in _byName.GetValueOrDefault(read[i], []))
                {
                    if (table.View is { } view && (seen ??= []).Add(table) && Find(view.Owner ?? role, view.Syntax.TableNames) is { } unwatched)
                        return unwatched;
                }
            }

            return null;
        }
    }

    /// <summary>Even a statement that names no column needs a grant on one.</summary>
    public bool MaySelect(uint role, Table table, IReadOnlySet<short> columns) => selectable.TryGetValue((role, table.Oid), out var granted) && granted.IsSupersetOf(columns);
}
