using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Npgsql;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Syntax;
using static Ocs.Warehouses.Postgres.Catalog.CatalogQuery;

namespace Ocs.Warehouses.Postgres.Catalog;

/// <summary>Reads tables from the raw catalogs. It calls nothing that would wait for a table's lock, such as pg_partition_tree.</summary>
internal static class TableReader
{
    // Unlike partitions, inheritance children share none of their parent's keys, and may drop its NOT NULL.
    private const string IsInherited = "(c.relkind = 'r' AND cardinality(tree.oids) > 1)";

    // The column is new in version 14.
    private const string IsDetachPending = "(to_jsonb(i) ->> 'inhdetachpending')::bool IS TRUE";

    private const string Columns = $"""
        SELECT attname AS name, attnum AS number, atttypid AS type, atttypmod AS modifier, attcollation AS collation,
               attnotnull AND attnum <> ALL (ARRAY(SELECT conkey[1] FROM pg_constraint WHERE conrelid = c.oid AND contype = 'n' AND NOT convalidated))
                 AND NOT ({IsInherited} AND (SELECT bool_or(NOT m.attnotnull) FROM pg_attribute m
                     WHERE m.attrelid = ANY (tree.oids) AND m.attname = a.attname))
                 AS not_null,
               CASE WHEN atttypid >= {FirstUserOid} THEN ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = atttypid ORDER BY enumsortorder) END
                   AS labels
        FROM pg_attribute a WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum
        """;

    private const string Keys = $"""
        SELECT (indkey::int2[])[0:indnkeyatts - 1] AS columns, indisprimary AS is_primary
        FROM pg_index
        WHERE indrelid = c.oid AND indisunique AND indisvalid AND indimmediate AND NOT indisexclusion AND indpred IS NULL AND indexprs IS NULL
          AND NOT {IsInherited}
          AND (SELECT bool_and((SELECT opcdefault FROM pg_opclass WHERE oid = indclass[i])
                               AND indcollation[i] = (SELECT attcollation FROM pg_attribute WHERE attrelid = indrelid AND attnum = indkey[i]))
               FROM unnest((ARRAY(SELECT generate_series(0, indnkeyatts - 1)))) i)
        ORDER BY 1, 2
        """;

    // A key to a partitioned table has a copy for each partition, which holds for only some rows. Its triggers are spread over that family.
    private const string ForeignKeys = $"""
        SELECT conkey AS columns, confrelid AS target_oid, confkey AS target_columns
        FROM pg_constraint k
        WHERE conrelid = c.oid AND contype = 'f' AND convalidated AND NOT condeferrable AND NOT {IsInherited}
          AND (conparentid = 0 OR confrelid = (SELECT confrelid FROM pg_constraint WHERE oid = k.conparentid))
          AND (SELECT relkind = 'p' OR NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent = k.confrelid) FROM pg_class WHERE oid = k.confrelid)
          AND NOT EXISTS (
            SELECT FROM pg_trigger WHERE tgenabled NOT IN ('O', 'A') AND tgconstraint = ANY (ARRAY(
              WITH RECURSIVE family (oid) AS (
                SELECT k.oid
                UNION
                SELECT unnest(ARRAY(SELECT oid FROM pg_constraint WHERE conparentid = f.oid)
                              || ARRAY(SELECT conparentid FROM pg_constraint WHERE oid = f.oid AND conparentid <> 0))
                FROM family f)
              SELECT oid FROM family)))
        ORDER BY 1, 2, 3
        """;

    private const string Sql = $"""
        SELECT coalesce(json_agg(relation ORDER BY oid), '[]')::text FROM (
          SELECT c.oid, nspname AS schema, relname AS name, relkind AS kind, relrowsecurity AS has_row_security, relispopulated AS is_populated,
                 c.oid < {FirstUserOid} OR starts_with(nspname, 'pg_') AS is_system, tree.is_detaching, relowner AS owner,
                 ARRAY(SELECT option_name FROM pg_options_to_table(reloptions)
                       WHERE CASE WHEN starts_with(option_name, 'security_') THEN option_value::bool END) AS options,
                 (SELECT json_agg(m) FROM (
                    SELECT oid, relfilenode AS file, relkind AS kind, relpersistence = 't' AS is_temporary,
                           greatest(reltuples::float8, pg_stat_get_live_tuples(oid)) AS rows
                    FROM pg_class WHERE oid = ANY (tree.oids) ORDER BY oid <> c.oid, oid) m) AS members,
                 (SELECT coalesce(json_agg(a), '[]') FROM ({Columns}) a) AS columns,
                 (SELECT coalesce(json_agg(k), '[]') FROM ({Keys}) k) AS keys,
                 (SELECT coalesce(json_agg(f), '[]') FROM ({ForeignKeys}) f) AS foreign_keys
          FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace,
          LATERAL (
            WITH RECURSIVE below (oid, is_detaching) AS (
              SELECT c.oid, false UNION SELECT inhrelid, {IsDetachPending} FROM below JOIN pg_inherits i ON inhparent = below.oid)
            SELECT array_agg(oid) AS oids, bool_or(is_detaching) AS is_detaching FROM below) tree
          WHERE relname = ANY ($1::name[]) AND relpersistence <> 't') relation
        """;

    /// <summary>Every relation that has one of the names and is not temporary, of any kind and in any schema.</summary>
    public static async Task<IReadOnlyList<Table>> ReadAsync(
        NpgsqlConnection connection, Definitions definitions, IReadOnlyList<string> names, ViewTexts views, CancellationToken cancel)
    {
        var relations = await CatalogQuery.ReadAsync<Relation[]>(connection, Sql, names, cancel);
        await views.RefreshAsync(connection, definitions, names, cancel);
        return Array.ConvertAll(relations, relation => ToTable(relation, definitions, views.Of(relation.Oid)));
    }

    /// <param name="query">A view's.</param>
    private static Table ToTable(Relation relation, Definitions definitions, string? query)
    {
        var columns = Array.ConvertAll(relation.Columns, column => ToColumn(column, definitions));
        var primaryKey = relation.Keys.FirstOrDefault(key => key.IsPrimary)?.Columns ?? [];
        short[][] uniqueKeys = [.. relation.Keys.Select(key => key.Columns).DistinctBy(key => string.Join(',', key))];
        var (view, obstacle) = Obstacle(relation) is { } found ? (null, found) : relation.Kind == 'v' ? ToView(relation, query) : default;
        var files = relation.Members.Select(member => new { member.Oid, member.File });
        var definition = JsonSerializer.SerializeToUtf8Bytes(
            new { relation.Schema, relation.Name, obstacle, files, columns, primaryKey, uniqueKeys, relation.ForeignKeys });
        return new()
        {
            Oid = relation.Oid,
            Schema = relation.Schema,
            Name = relation.Name,
            Columns = columns,
            Obstacle = obstacle,
            View = view,
            Members = Array.ConvertAll(relation.Members, member => member.Oid),
            HasChildren = relation.Kind == 'p' || relation.Members.Length > 1,
            PrimaryKey = primaryKey,
            UniqueKeys = uniqueKeys,
            ForeignKeys = relation.ForeignKeys,

            // A partitioned table's own estimate repeats its partitions'.
            Rows = relation.Members.Where(member => member.Kind != 'p').Sum(member => member.Rows),
            Definition = Convert.ToHexStringLower(SHA256.HashData([.. definition, .. view is null ? [] : Encoding.UTF8.GetBytes($"{view.Owner} {query}")]), 0, 16),
        };
    }

    private static (ViewDefinition? View, string? Obstacle) ToView(Relation relation, string? query)
    {
        try
        {
            return query is null
                ? (null, "is a view whose definition could not be read yet")
                : (new(SqlParser.Parse(query), relation.Options.Contains("security_invoker") ? null : relation.Owner), null);
        }
        catch (RelayException relay)
        {
            return (null, $"is a view that OCS cannot read: {relay.Message}");
        }
    }

    private static Column ToColumn(ColumnRow row, Definitions definitions)
    {
        var type = definitions.TypeOf(row.Type) ?? new(row.Type, "", $"oid {row.Type}", TypeKind.Unsupported, -1);
        var collation = definitions.CollationOf(row.Collation);
        var isDomain = type.Oid != row.Type;

        // The definitions may be older than this snapshot. Until they catch up, such a column cannot be used.
        var hasOtherLabels = type.Kind == TypeKind.Enum && !isDomain && !type.Labels.SequenceEqual(row.Labels ?? []);
        if (hasOtherLabels || (type.IsString && collation is null))
            type = type with { Kind = TypeKind.Unsupported, Labels = row.Labels ?? [] };
        return new(row.Name, row.Number, type, isDomain ? definitions.ModifierOf(row.Type) : row.Modifier, collation, row.NotNull)
        {
            DomainOid = isDomain ? row.Type : 0,
        };
    }

    private static string? Obstacle(Relation relation) => relation switch
    {
        { IsSystem: true } => "is a system catalog",

        // Merging it into a query would let that query's functions, and their errors, see the rows that it hides.
        { Kind: 'v' } => relation.Options.Contains("security_barrier") ? "is a security barrier" : null,
        { Kind: 'f' } => "is a foreign table",
        { Kind: 'S' } => "is a sequence",
        { Kind: 'i' or 'I' } => "is an index",
        { Kind: not ('r' or 'p' or 'm') } => "is not a table",
        { HasRowSecurity: true } => "has row-level security",
        { IsPopulated: false } => "has not been populated",
        { IsDetaching: true } => "has a partition that is being detached",
        _ when relation.Members.Any(member => member.Kind == 'f') => "has a foreign partition or child",
        _ when relation.Members.Any(member => member.IsTemporary) => "has a temporary child",
        _ => null,
    };

    private sealed record Relation(
        uint Oid, string Schema, string Name, char Kind, bool HasRowSecurity, bool IsPopulated, bool IsSystem, bool IsDetaching, uint Owner, string[] Options,
        Member[] Members, ColumnRow[] Columns, Key[] Keys, ForeignKey[] ForeignKeys);

    private sealed record Member(uint Oid, uint File, char Kind, bool IsTemporary, double Rows);

    private sealed record ColumnRow(string Name, short Number, uint Type, int Modifier, uint Collation, bool NotNull, string[]? Labels);

    private sealed record Key(short[] Columns, bool IsPrimary);
}
