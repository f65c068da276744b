using Npgsql;
using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.Postgres.Catalog;

/// <summary>
/// Keeps the queries of database views. Reading one waits for the locks of its tables, so each is read once, and ahead of need:
/// as soon as a table under it is watched.
/// </summary>
internal sealed class ViewTexts
{
    private const int MaxAhead = 200;

    private const string Uses = "pg_depend d WHERE d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass";

    // The text names tables and columns, so it changes with their names as well as with the rule.
    private const string Signature = $"""
        concat(r.oid, ' ', r.xmin, (
          SELECT string_agg(concat_ws(' ', d.refobjid, d.refobjsubid, (SELECT format('%s %I', relnamespace::regnamespace, relname) FROM pg_class WHERE oid = d.refobjid),
                                      (SELECT quote_ident(attname) FROM pg_attribute WHERE attrelid = d.refobjid AND attnum = d.refobjsubid)), ',' ORDER BY d.refobjid, d.refobjsubid)
          FROM {Uses}))
        """;

    private static readonly string ListSql = $"""
        WITH RECURSIVE wanted (oid, is_named) AS (
          SELECT oid, true FROM pg_class WHERE relname = ANY ($1::name[]) AND oid >= {CatalogQuery.FirstUserOid}
          UNION
          SELECT r.ev_class, false FROM wanted JOIN pg_depend d ON d.refclassid = 'pg_class'::regclass AND d.refobjid = wanted.oid AND d.classid = 'pg_rewrite'::regclass
          JOIN pg_rewrite r ON r.oid = d.objid AND r.ev_type = '1')
        SELECT coalesce(json_agg(listed), '[]')::text FROM (
          SELECT v.oid, v.is_named, {Signature} AS signature
          FROM (SELECT oid, bool_or(is_named) AS is_named FROM wanted WHERE (SELECT relkind = 'v' AND relpersistence <> 't' FROM pg_class WHERE oid = wanted.oid)
                GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT cardinality($1::name[]) * 8 + {MaxAhead}) v
          JOIN pg_rewrite r ON r.ev_class = v.oid AND r.ev_type = '1') listed
        """;

    // Looking at the locks first spares the warehouse's log an error at every poll.
    private const string TextsSql = $"""
        WITH locked AS MATERIALIZED (SELECT relation FROM pg_locks WHERE mode = 'AccessExclusiveLock' AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
        SELECT coalesce(json_agg(texts), '[]')::text FROM (
          SELECT r.ev_class AS oid, {Signature} AS signature,
                 CASE WHEN NOT EXISTS (SELECT FROM locked WHERE relation = r.ev_class OR relation IN (SELECT d.refobjid FROM {Uses})) THEN pg_get_viewdef(r.ev_class) END AS sql
          FROM pg_rewrite r WHERE r.ev_class = ANY ($1::oid[]) AND r.ev_type = '1') texts
        """;

    private Dictionary<uint, (string Signature, string Sql)> _known = [];
    private Definitions? _definitions;

    /// <summary>Whether a lock kept a watched view from being read, so that the next poll must try again.</summary>
    public bool IsIncomplete { get; private set; }

    /// <summary>Null if it could not be read.</summary>
    public string? Of(uint view) => _known.TryGetValue(view, out var text) ? text.Sql : null;

    /// <param name="definitions">A text names types, labels and collations too, so all are read again when those change.</param>
    public async Task RefreshAsync(NpgsqlConnection connection, Definitions definitions, IReadOnlyList<string> names, CancellationToken cancel)
    {
        var listed = await CatalogQuery.ReadAsync<Listed[]>(connection, ListSql, names, cancel);
        var known = listed.Where(view => definitions == _definitions && _known.GetValueOrDefault(view.Oid).Signature == view.Signature).ToDictionary(view => view.Oid, view => _known[view.Oid]);
        (_known, _definitions) = (known, definitions);
        try
        {
            var texts = known.Count == listed.Length ? [] : await CatalogQuery.ReadAsync<Text[]>(
                connection, TextsSql, [.. listed.Select(view => view.Oid).Except(known.Keys).Select(oid => $"{oid}")], cancel);
            foreach (var (oid, signature, sql) in texts.Where(text => text.Sql is not null))
                known[oid] = (signature, sql!);
        }
        catch (PostgresException)
        {
            // A table was locked or dropped in between, or the account may not read the locks.
        }

        IsIncomplete = Array.Exists(listed, view => view.IsNamed && !known.ContainsKey(view.Oid));
    }

    private sealed record Listed(uint Oid, bool IsNamed, string Signature);

    private sealed record Text(uint Oid, string Signature, string? Sql);
}
