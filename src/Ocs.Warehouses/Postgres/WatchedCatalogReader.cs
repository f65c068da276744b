using Npgsql;
using Ocs.Sql.Catalog;
using Ocs.Warehouses.Postgres.Catalog;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Postgres;

/// <param name="Routines">The fingerprint of the definitions.</param>
/// <param name="Names">The fingerprint of schemas and roles, which decide what a search path means.</param>
internal sealed record CatalogReading(WatchedCatalog Watched, string Routines, string Names);

/// <summary>Reads the tables of a watchlist and asks the warehouse what each watched role may do with them.</summary>
internal sealed class WatchedCatalogReader(string adminRole)
{
    private const string FingerprintsSql = $"""
        SELECT ({DefinitionsReader.FingerprintSql}), md5(concat(
          (SELECT string_agg(concat_ws(' ', oid, xmin), ',' ORDER BY oid) FROM pg_namespace WHERE nspname !~ '^pg_(toast_)?temp_'),
          (SELECT string_agg(concat_ws(' ', oid, rolname, rolsuper, rolinherit), ',' ORDER BY oid) FROM pg_roles),
          (SELECT string_agg(concat_ws(' ', roleid, member, xmin), ',' ORDER BY roleid, member, grantor) FROM pg_auth_members),
          (SELECT datdba FROM pg_database WHERE datname = current_database())))
        """;

    private const string RolesSql = """
        SELECT r.oid, ARRAY(SELECT nspname::text FROM pg_namespace n WHERE nspname !~ '^pg_(toast_)?temp_' AND has_schema_privilege(r.oid, n.oid, 'USAGE')),
               r.rolsuper OR EXISTS (SELECT FROM pg_roles admin WHERE admin.rolname = $2 AND pg_has_role(r.oid, admin.oid, 'USAGE'))
        FROM pg_roles r WHERE r.oid = ANY($1)
        """;

    private const string GrantsSql = """
        SELECT g.role, g.relation, array_agg(a.attnum)
        FROM unnest($1, $2) g(role, relation) JOIN pg_attribute a ON a.attrelid = g.relation AND a.attnum > 0 AND NOT a.attisdropped
        WHERE has_column_privilege(g.role, g.relation, a.attnum, 'SELECT')
        GROUP BY 1, 2
        """;

    private readonly ViewTexts _views = new();

    /// <summary>Whether the last reading lacks something that a later one may find with no commit between them.</summary>
    public bool IsIncomplete => _views.IsIncomplete;

    public async Task<CatalogReading> ReadAsync(NpgsqlConnection connection, CatalogReading? previous, Watchlist watchlist, CancellationToken cancel)
    {
        var (routines, names) = (await connection.RowsAsync(FingerprintsSql, row => (row.GetString(0), row.GetString(1)), cancel))[0];
        var definitions = routines == previous?.Routines ? previous.Watched.Definitions : await DefinitionsReader.ReadAsync(connection, cancel);
        var tables = await TableReader.ReadAsync(connection, definitions, [.. watchlist.Names], _views, cancel);
        var roles = (await connection.RowsAsync(
            RolesSql, row => (row.GetFieldValue<uint>(0), new RoleRights(row.GetFieldValue<string[]>(1).ToHashSet(), row.GetBoolean(2))),
            cancel, Commands.Oids(watchlist.Roles), Commands.Text(adminRole))).ToDictionary();

        var named = tables.ToLookup(table => table.Name);
        var pairs = watchlist.Readers.Where(reader => roles.ContainsKey(reader.Role)).SelectMany(reader => named[reader.Name].Select(table => (reader.Role, table.Oid))).ToList();
        var selectable = await connection.RowsAsync(
            GrantsSql, row => ((row.GetFieldValue<uint>(0), row.GetFieldValue<uint>(1)), (IReadOnlySet<short>)row.GetFieldValue<short[]>(2).ToHashSet()),
            cancel, Commands.Oids(pairs.Select(pair => pair.Role)), Commands.Oids(pairs.Select(pair => pair.Oid)));

        var bindsAlike = previous?.Watched is { } old && old.Definitions == definitions
            && old.Watchlist.Names.All(name => Signature(old.TablesNamed(name)).SequenceEqual(Signature(named[name])))
            && old.Roles.All(role => roles.TryGetValue(role.Key, out var now) && now.Schemas.SetEquals(role.Value.Schemas));
        var generation = (previous?.Watched.Generation ?? 0) + (bindsAlike ? 0 : 1);
        return new CatalogReading(new WatchedCatalog(watchlist, definitions, tables, roles, selectable.ToDictionary(), generation), routines, names);
    }

    private static IEnumerable<(uint, string, string?)> Signature(IEnumerable<Table> tables) =>
        tables.OrderBy(table => table.Oid).Select(table => (table.Oid, table.Definition, table.Obstacle));
}
