namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>PostgreSQL's functions on the catalog and the session, where DuckDB has none or its own would mislead.</summary>
internal static class CatalogFunctions
{
    private const string NoText = "NULL::VARCHAR";

    /// <summary>A macro's parameters and body, for each of its forms. Null if the name is not emulated.</summary>
    public static string? Define(string name, CatalogFacts facts) => name switch
    {
        "version" => $"() AS 'PostgreSQL ' || replace({facts.Setting("server_version")}, ')', ' ' || (SELECT library_version FROM pragma_version()) || ')')",
        "current_database" or "current_catalog" => $"() AS {facts.Database}",
        "current_user" or "session_user" or "current_role" or "user" => $"() AS {facts.User}",
        "current_schemas" => $"(implicit) AS CASE WHEN implicit THEN ['pg_catalog'] || {facts.SearchPath} ELSE {facts.SearchPath} END",
        "current_setting" => "(x) AS pg_ocs_setting(x, false), (x, missing_ok) AS pg_ocs_setting(x, missing_ok)",
        "pg_ocs_setting" => """
            (x, missing_ok) AS coalesce((SELECT g_value FROM pg_ocs_settings WHERE lower(g_name) = lower(x)),
              CASE WHEN NOT missing_ok THEN error('unrecognized configuration parameter "' || x || '"') END)
            """,
        "pg_get_userbyid" or "regroleout" => $"(x) AS {facts.User}",
        "pg_encoding_to_char" => "(x) AS 'UTF8'",
        "pg_is_in_recovery" => "() AS false",
        "pg_advisory_unlock_all" => "() AS ''",

        "pg_table_is_visible" => $"(x) AS list_contains({facts.VisibleOids}, x::BIGINT)",
        "pg_get_viewdef" => "(x) AS pg_ocs_view(x), (x, pretty) AS pg_ocs_view(x)",
        "pg_ocs_view" => "(x) AS (SELECT t_view FROM pg_ocs_tables WHERE t_oid = to_regclass(x))",
        "obj_description" => "(x) AS pg_ocs_fault(x), (x, kind) AS pg_ocs_fault(x)",
        "pg_ocs_fault" => "(x) AS (SELECT t_fault FROM pg_ocs_tables WHERE t_oid = x)",
        "format_type" => """
            (x, modifier) AS regtypeout(x) || CASE WHEN x = 1700 AND modifier >= 4 THEN concat('(', (modifier - 4) >> 16, ',', (modifier - 4) & 65535, ')') ELSE '' END
            """,

        "to_regclass" => $"""
            (x) AS (SELECT min(t_oid) FROM pg_ocs_tables WHERE lower(replace(x::VARCHAR, '"', '')) IN
              (t_oid::VARCHAR, t_schema || '.' || t_name, CASE WHEN list_contains({facts.SearchPath}, t_schema) THEN t_name END))
            """,
        "regclassout" => $"(x) AS (SELECT CASE WHEN list_contains({facts.SearchPath}, t_schema) THEN '' ELSE t_schema || '.' END || t_name FROM pg_ocs_tables WHERE t_oid = to_regclass(x))",
        "to_regtype" => "(x) AS (SELECT min(y_oid) FROM pg_ocs_types WHERE lower(x::VARCHAR) IN (y_oid::VARCHAR, y_name, y_shown))",
        "regtypeout" => $"(x) AS MAP {{{string.Join(", ", CatalogFacts.Types.Select(type => $"{type.Oid}: '{type.Shown}'"))}}}[x::INTEGER]",
        "to_regnamespace" => "(x) AS (SELECT s_oid FROM pg_ocs_schemas WHERE s_name = lower(x))",
        "regnamespaceout" => "(x) AS (SELECT s_name FROM pg_ocs_schemas WHERE s_oid = x)",
        "to_regrole" => $"(x) AS CASE WHEN x = {facts.User} THEN 10 END",
        "to_regproc" => "(x) AS (SELECT oid FROM pg_proc WHERE proname = x)",
        "regprocout" => "(x) AS x::VARCHAR",

        // These describe what the warehouse does not have.
        "pg_get_expr" => $"(x, y) AS {NoText}, (x, y, pretty) AS {NoText}",
        "pg_get_indexdef" or "pg_get_constraintdef" or "pg_get_triggerdef" or "pg_get_ruledef" or "pg_get_serial_sequence" or "pg_get_partkeydef"
            or "pg_get_statisticsobjdef_columns" or "pg_get_function_result" or "pg_get_function_arguments" => $"(x) AS {NoText}, (x, y) AS {NoText}, (x, y, z) AS {NoText}",
        "pg_relation_is_publishable" or "pg_column_is_updatable" => "(x) AS false, (x, y, z) AS false",
        "pg_table_size" or "pg_relation_size" or "pg_total_relation_size" or "pg_database_size" => "(x) AS NULL::BIGINT",

        "array_upper" => "(x, dimension) AS nullif(len(x), 0)",
        "quote_ident" => """(x) AS CASE WHEN regexp_full_match(x, '[a-z_][a-z0-9_]*') THEN x ELSE '"' || replace(x, '"', '""') || '"' END""",
        "~&" => "(x, y) AS regexp_matches(x, y)",
        "!~&" => "(x, y) AS NOT regexp_matches(x, y)",
        "~*" => "(x, y) AS regexp_matches(x, y, 'i')",
        "!~*" => "(x, y) AS NOT regexp_matches(x, y, 'i')",
        _ => null,
    };
}
