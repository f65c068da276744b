using Npgsql;
using Ocs.Sql.Catalog;
using static Ocs.Warehouses.Postgres.Catalog.CatalogQuery;

namespace Ocs.Warehouses.Postgres.Catalog;

/// <summary>Reads <see cref="Definitions"/> from the raw catalogs, which any role may read and no lock on a table blocks.</summary>
internal static class DefinitionsReader
{
    /// <summary>
    /// A scalar text subquery that changes whenever the definitions would. A row's xmin changes with every update of it.
    /// Read it before the definitions: a change between the two then shows at the next poll.
    /// </summary>
    public const string FingerprintSql = $"""
        (WITH schemas AS ({Schemas})
         SELECT sum(hashtextextended(part, 0))::text FROM (
           SELECT concat('n', oid, ' ', nspname) FROM schemas
           UNION ALL SELECT concat('p', oid, ' ', xmin) FROM pg_proc
             WHERE (oid >= {FirstUserOid} OR proacl IS NOT NULL) AND pronamespace = ANY (ARRAY(SELECT oid FROM schemas))
           UNION ALL SELECT concat('o', oid, ' ', xmin) FROM pg_operator
               WHERE oid >= {FirstUserOid} AND oprnamespace = ANY (ARRAY(SELECT oid FROM schemas))
           UNION ALL SELECT concat('t', oid, ' ', typnamespace, ' ', typname) FROM pg_type t WHERE oid >= {FirstUserOid} AND {IsKnownType}
           UNION ALL SELECT concat('e', oid, ' ', xmin) FROM pg_enum
           UNION ALL SELECT concat('c', oid, ' ', xmin) FROM pg_cast WHERE oid >= {FirstUserOid}
           UNION ALL SELECT concat('k', oid, ' ', xmin) FROM pg_opclass WHERE oid >= {FirstUserOid}
           UNION ALL SELECT concat('l', oid, ' ', xmin) FROM pg_collation WHERE oid >= {FirstUserOid}
           UNION ALL SELECT concat('l', count(*)) FROM pg_collation) parts (part))
        """;

    private const string Schemas =
        "SELECT oid, nspname FROM pg_namespace WHERE NOT starts_with(nspname, 'pg_temp_') AND NOT starts_with(nspname, 'pg_toast')";

    // Row types and users' arrays come and go with tables. They matter only where they could hide an enum of the same name.
    private const string IsKnownType = $"""
        t.typnamespace = ANY (ARRAY(SELECT oid FROM schemas))
        AND (t.oid < {FirstUserOid} OR t.typtype = 'd' OR (t.typrelid = 0 AND t.typelem = 0)
            OR t.typname IN (SELECT typname FROM pg_type WHERE typtype = 'e'))
        """;

    private const string IsTrustedFunction = $"""
        (p.oid < {FirstUserOid} AND p.pronamespace = 'pg_catalog'::regnamespace AND p.proacl IS NULL AND p.provolatile <> 'v' AND NOT p.proretset)
        """;

    // The column is new in version 15.
    private const string DefaultProvider = "coalesce((SELECT to_jsonb(d) ->> 'datlocprovider' FROM pg_database d WHERE datname = current_database()), 'c')";

    // t.f calls such a function, where t has no column f.
    private const string TakesRow = $"""
        p.oid >= {FirstUserOid} AND pronargs > 0 AND pronargs - pronargdefaults <= 1
        AND (provariadic <> 0 OR (SELECT typtype IN ('c', 'd', 'p') FROM pg_type WHERE oid = proargtypes[0]))
        """;

    private const string Sql = $"""
        WITH schemas AS ({Schemas}),
        types AS (
          SELECT t.oid, nspname AS schema, typname AS name, typlen AS length, typcategory AS category, typispreferred AS is_preferred,
                 typbasetype AS base_oid, typtypmod AS base_modifier,
                 CASE WHEN typtype = 'e' THEN ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) END AS labels,
                 t.oid IN (SELECT opcintype FROM pg_opclass k JOIN pg_am a ON a.oid = opcmethod
                           WHERE k.oid >= {FirstUserOid} AND opcdefault AND amname IN ('btree', 'hash')) AS has_own_order
          FROM pg_type t JOIN schemas n ON n.oid = typnamespace WHERE {IsKnownType}),
        routines AS (
          SELECT p.oid, nspname AS schema, proname AS name, prokind AS kind, proargtypes::oid[] AS arguments, prorettype AS result,
                 provariadic AS variadic, pronargdefaults AS defaults,
                 {IsTrustedFunction} AS is_trusted, provolatile = 'i' AS is_immutable, proisstrict AS is_strict
          FROM pg_proc p JOIN schemas n ON n.oid = pronamespace WHERE proname = ANY ($1::name[]) OR ({TakesRow})
          UNION ALL
          SELECT o.oid, nspname, oprname, 'o', array_remove(ARRAY[oprleft, oprright], 0::oid), oprresult, 0, 0,
                 (o.oid < {FirstUserOid} AND {IsTrustedFunction}) IS TRUE, (provolatile = 'i') IS TRUE, proisstrict IS TRUE
          FROM pg_operator o JOIN schemas n ON n.oid = oprnamespace LEFT JOIN pg_proc p ON p.oid = oprcode),
        casts AS (
          SELECT castsource AS source, casttarget AS target, castcontext AS context, castmethod AS method, castfunc AS function,
                 c.oid < {FirstUserOid} AND (castfunc = 0 OR {IsTrustedFunction}) AS is_trusted, castfunc = 0 OR provolatile = 'i' AS is_immutable
          FROM pg_cast c LEFT JOIN pg_proc p ON p.oid = castfunc),
        collations AS (
          SELECT c.oid, nspname AS schema, collname AS name, collisdeterministic AS is_deterministic, collencoding,
                 CASE collprovider WHEN 'd' THEN {DefaultProvider} = 'c' AND datcollate IN ('C', 'POSIX') AND datctype IN ('C', 'POSIX')
                                   WHEN 'c' THEN collcollate IN ('C', 'POSIX') AND collctype IN ('C', 'POSIX') ELSE false END AS is_bytewise
          FROM pg_collation c JOIN schemas n ON n.oid = collnamespace JOIN pg_database d ON datname = current_database()
          WHERE collencoding IN (-1, d.encoding))
        SELECT json_build_object(
          'types', (SELECT json_agg(types) FROM types), 'routines', (SELECT json_agg(routines) FROM routines),
          'casts', (SELECT json_agg(casts) FROM casts),
          'collations', (SELECT json_agg(collations ORDER BY collencoding DESC) FROM collations), 'encoding', getdatabaseencoding())::text
        """;

    public static async Task<Definitions> ReadAsync(NpgsqlConnection connection, CancellationToken cancel)
    {
        var rows = await CatalogQuery.ReadAsync<Rows>(connection, Sql, Definitions.FunctionNames, cancel);
        return new(rows.Types, rows.Routines, rows.Casts, rows.Collations, rows.Encoding) { Version = connection.PostgreSqlVersion.Major };
    }

    private sealed record Rows(TypeEntry[] Types, RoutineEntry[] Routines, CastEntry[] Casts, CollationEntry[] Collations, string Encoding);
}
