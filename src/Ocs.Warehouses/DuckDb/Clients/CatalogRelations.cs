namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>PostgreSQL's catalog tables, with the columns that clients read. DuckDB's own have other OIDs, and list a folder's tables as views.</summary>
internal static class CatalogRelations
{
    private const string NoTexts = "NULL::VARCHAR[]";

    /// <summary>The kinds of object that the warehouse does not show. A column is an OID, unless it ends in a mark of its type.</summary>
    private static readonly Dictionary<string, string> Empty = new()
    {
        ["pg_attrdef"] = "oid adrelid adnum adbin$",
        ["pg_auth_members"] = "roleid member grantor admin_option?",
        ["pg_collation"] = "oid collname$ collnamespace",
        ["pg_constraint"] = "oid conname$ connamespace contype$ condeferrable? condeferred? convalidated? conrelid contypid conindid conparentid confrelid "
            + "confupdtype$ confdeltype$ confmatchtype$ conkey# confkey# conbin$",
        ["pg_depend"] = "classid objid objsubid refclassid refobjid refobjsubid deptype$",
        ["pg_description"] = "objoid classoid objsubid description$",
        ["pg_enum"] = "oid enumtypid enumsortorder enumlabel$",
        ["pg_extension"] = "oid extname$ extowner extnamespace extversion$",
        ["pg_index"] = "indexrelid indrelid indnatts indnkeyatts indisunique? indisprimary? indisclustered? indisvalid? indisreplident? indkey# indoption# indexprs$ indpred$",
        ["pg_inherits"] = "inhrelid inhparent inhseqno inhdetachpending?",
        ["pg_matviews"] = "schemaname$ matviewname$ matviewowner$ hasindexes? ispopulated? definition$",
        ["pg_policy"] = "oid polname$ polrelid polcmd$ polpermissive? polroles# polqual$ polwithcheck$",
        ["pg_publication"] = "oid pubname$ puballtables?",
        ["pg_publication_namespace"] = "oid pnpubid pnnspid",
        ["pg_publication_rel"] = "oid prpubid prrelid prqual$ prattrs#",
        ["pg_range"] = "rngtypid rngsubtype rngmultitypid",
        ["pg_rewrite"] = "oid rulename$ ev_class ev_type$ ev_enabled$",
        ["pg_statistic_ext"] = "oid stxrelid stxname$ stxnamespace stxstattarget stxkeys# stxkind@",
        ["pg_trigger"] = "oid tgrelid tgparentid tgname$ tgenabled$ tgisinternal? tgconstraint",
    };

    // The columns of pg_ocs_* have prefixes, so that a macro's subquery cannot capture a name in its argument.
    private static readonly Dictionary<string, Func<CatalogFacts, string>> Filled = new()
    {
        ["pg_ocs_types"] = _ => CatalogFacts.TypeRows,
        ["pg_ocs_settings"] = facts => facts.SettingRows,
        ["pg_ocs_schemas"] = facts => facts.SchemaRows,
        ["pg_ocs_tables"] = facts => $"""
            SELECT t.*, v.sql AS t_view FROM ({facts.TableRows}) t LEFT JOIN duckdb_views() v
              ON v.database_name NOT IN ('memory', 'system', 'temp') AND lower(v.schema_name) = lower(t_schema) AND lower(v.view_name) = lower(t_name)
            """,
        ["pg_ocs_columns"] = facts => $"""
            SELECT c.*, t.*, y.*, (lower(t_schema), lower(t_name), c_number - 1) IN (
              SELECT (lower(schema_name), lower(table_name), constraint_column_indexes[1]) FROM duckdb_constraints() WHERE constraint_type = 'NOT NULL') AS c_required
            FROM ({facts.ColumnRows}) c JOIN pg_ocs_tables t ON t_oid = c_table JOIN pg_ocs_types y ON y_oid = c_type
            """,
        ["pg_namespace"] = _ => $"SELECT s_oid AS oid, s_name AS nspname, 10 AS nspowner, {NoTexts} AS nspacl FROM pg_ocs_schemas",
        ["pg_class"] = _ => $"""
            SELECT t_oid AS oid, t_name AS relname, t_namespace AS relnamespace, CASE WHEN t_view IS NULL THEN 'r' ELSE 'v' END AS relkind, 10 AS relowner,
              t_rows AS reltuples, t_columns AS relnatts, 'p' AS relpersistence, 'd' AS relreplident, true AS relispopulated, NULL::VARCHAR AS relpartbound,
              {All("0", "reltype reloftype relam relfilenode reltablespace relpages reltoastrelid relchecks")}, {All(NoTexts, "relacl reloptions")},
              {All("false", "relhasindex relisshared relhasrules relhastriggers relhassubclass relrowsecurity relforcerowsecurity relispartition")}
            FROM pg_ocs_tables
            """,
        ["pg_attribute"] = _ => $"""
            SELECT c_table AS attrelid, c_name AS attname, c_type AS atttypid, y_length AS attlen, c_number AS attnum, c_modifier AS atttypmod, c_required AS attnotnull,
              -1 AS attstattarget, 'p' AS attstorage, true AS attislocal, {All("0", "attndims attcollation attinhcount")}, {All("false", "atthasdef attisdropped")},
              {All("''", "attidentity attgenerated attcompression")}, {All(NoTexts, "attacl attoptions attfdwoptions")}
            FROM pg_ocs_columns
            """,
        ["pg_type"] = _ => $"""
            SELECT y.y_oid AS oid, y.y_name AS typname, 11 AS typnamespace, 10 AS typowner, y.y_length AS typlen, 'b' AS typtype, ',' AS typdelim, y.y_element AS typelem,
              coalesce(a.y_oid, 0) AS typarray, CASE WHEN y.y_element = 0 THEN 0 ELSE 2400 END AS typreceive, CASE WHEN y.y_element = 0 THEN 'U' ELSE 'A' END AS typcategory,
              -1 AS typtypmod, false AS typnotnull, true AS typisdefined, NULL::VARCHAR AS typdefault, {All("0", "typrelid typbasetype typndims typcollation")}
            FROM pg_ocs_types y LEFT JOIN pg_ocs_types a ON a.y_element = y.y_oid
            """,

        // Npgsql knows an array by the name of its receive function.
        ["pg_proc"] = _ => "SELECT 2400 AS oid, 'array_recv' AS proname, 11 AS pronamespace, 10 AS proowner, 'f' AS prokind, 0 AS prorettype",
        ["pg_am"] = _ => "SELECT 2 AS oid, 'heap' AS amname, 't' AS amtype",
        ["pg_database"] = facts => $"""
            SELECT 1 AS oid, {facts.Database} AS datname, 10 AS datdba, 6 AS "encoding", 'c' AS datlocprovider, false AS datistemplate, true AS datallowconn, -1 AS datconnlimit,
              0 AS dattablespace, {All("'C'", "datcollate datctype")}, {All("NULL::VARCHAR", "daticulocale datlocale daticurules")}, {NoTexts} AS datacl
            """,
        ["pg_roles"] = facts => $"""
            SELECT 10 AS oid, {facts.User} AS rolname, -1 AS rolconnlimit, NULL::TIMESTAMPTZ AS rolvaliduntil, {All("true", "rolinherit rolcanlogin")},
              {All("false", "rolsuper rolcreaterole rolcreatedb rolreplication rolbypassrls")}
            """,
        ["pg_user"] = facts => $"SELECT {facts.User} AS usename, 10 AS usesysid, {All("false", "usecreatedb usesuper userepl usebypassrls")}",
        ["pg_settings"] = _ => "SELECT g_name AS name, g_value AS setting FROM pg_ocs_settings",
        ["pg_tables"] = facts => $"""
            SELECT t_schema AS schemaname, t_name AS tablename, {facts.User} AS tableowner, NULL::VARCHAR AS "tablespace", {All("false", "hasindexes hasrules hastriggers rowsecurity")}
            FROM pg_ocs_tables WHERE t_view IS NULL
            """,
        ["pg_views"] = facts => $"SELECT t_schema AS schemaname, t_name AS viewname, {facts.User} AS viewowner, t_view AS definition FROM pg_ocs_tables WHERE t_view IS NOT NULL",
        ["information_schema.schemata"] = facts => $"SELECT {facts.Database} AS catalog_name, s_name AS schema_name, {facts.User} AS schema_owner FROM pg_ocs_schemas",
        ["information_schema.tables"] = facts => $"""
            SELECT {TableNames(facts)}, CASE WHEN t_view IS NULL THEN 'BASE TABLE' ELSE 'VIEW' END AS table_type, {All("'NO'", "is_insertable_into is_typed")} FROM pg_ocs_tables
            """,
        ["information_schema.views"] = facts => $"""
            SELECT {TableNames(facts)}, t_view AS view_definition, 'NONE' AS check_option, {All("'NO'", "is_updatable is_insertable_into")} FROM pg_ocs_tables WHERE t_view IS NOT NULL
            """,
        ["information_schema.columns"] = facts => $"""
            SELECT {TableNames(facts)}, c_name AS column_name, c_number::INTEGER AS ordinal_position, NULL::VARCHAR AS column_default,
              CASE WHEN c_required THEN 'NO' ELSE 'YES' END AS is_nullable, y_shown AS data_type, {All("NULL::INTEGER", "character_maximum_length character_octet_length")},
              CASE WHEN c_modifier >= 0 THEN (c_modifier - 4) >> 16 WHEN c_type IN (20, 21, 23) THEN 8 * y_length WHEN c_type = 700 THEN 24 WHEN c_type = 701 THEN 53 END AS numeric_precision,
              CASE WHEN c_type = 1700 THEN 10 WHEN c_type IN (20, 21, 23, 700, 701) THEN 2 END AS numeric_precision_radix,
              CASE WHEN c_modifier >= 0 THEN (c_modifier - 4) & 65535 WHEN c_type IN (20, 21, 23) THEN 0 END AS numeric_scale,
              CASE WHEN c_type = 1082 THEN 0 WHEN c_type IN (1083, 1114, 1184, 1186) THEN 6 END AS datetime_precision,
              {All("NULL::VARCHAR", "character_set_catalog character_set_schema character_set_name collation_catalog collation_schema collation_name domain_name")}, {facts.Database} AS udt_catalog, 'pg_catalog' AS udt_schema, y_name AS udt_name,
              'NEVER' AS is_generated, {All("'NO'", "is_identity is_updatable")}
            FROM pg_ocs_columns ORDER BY t_schema, t_name, c_number
            """,
    };

    public static bool Has(string name) => Filled.ContainsKey(name) || Empty.ContainsKey(name);

    public static string Define(string name, CatalogFacts facts) =>
        Filled.TryGetValue(name, out var define) ? define(facts) : $"SELECT {string.Join(", ", Empty[name].Split(' ').Select(NullColumn))} WHERE false";

    private static string NullColumn(string column) =>
        $"NULL::{column[^1] switch { '$' => "VARCHAR", '?' => "BOOLEAN", '#' => "BIGINT[]", '@' => "VARCHAR[]", _ => "BIGINT" }} AS {column.TrimEnd('$', '?', '#', '@')}";

    private static string All(string value, string columns) => string.Join(", ", columns.Split(' ').Select(column => $"{value} AS {column}"));

    private static string TableNames(CatalogFacts facts) => $"{facts.Database} AS table_catalog, t_schema AS table_schema, t_name AS table_name";
}
