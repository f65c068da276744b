namespace Ocs.Warehouses.Postgres.Tracking;

/// <summary>Format 1 of the change log: the SQL that makes it, and how a reader knows it. Every later release must read such a log.</summary>
internal static class LogFormat
{
    /// <summary>An expression for the log's comment. It ties the log to the server whose transactions it names.</summary>
    public const string Identity = """
        format('OCS change log, format 1, of %s/%s/%s', (pg_control_system()).system_identifier,
            (SELECT oid FROM pg_database WHERE datname = current_database()), 'ocs_changes.log'::regclass::oid)
        """;

    /// <summary>The trigger function's body. Triggers with another do not count.</summary>
    public static string Record { get; } = Read("record.sql").Replace("@SHAPE@", Shape("TG_RELID"), StringComparison.Ordinal);

    public static string Install => Read("install.sql").Replace("@RECORD@", Record, StringComparison.Ordinal).Replace("@IDENTITY@", Identity, StringComparison.Ordinal);

    /// <param name="named">The tables to untrack, as an array.</param>
    public static string Sweep(string named) => Read("sweep.sql").Replace("@NAMED@", named, StringComparison.Ordinal);

    /// <summary>The entries that <paramref name="snapshot"/> does not see, spelled so that the index finds them.</summary>
    public static string UnseenBy(string snapshot) => $"""
        (xid >= pg_snapshot_xmax({snapshot}) AND xid < pg_snapshot_xmax(pg_current_snapshot()) OR xid = ANY (ARRAY(SELECT pg_snapshot_xip({snapshot}))))
        """;

    /// <summary>The oids of a table and of all that are below it.</summary>
    public static string Tree(string root) =>
        $"ARRAY(WITH RECURSIVE below (oid) AS (SELECT {root} UNION SELECT inhrelid FROM below JOIN pg_inherits ON inhparent = below.oid) SELECT oid FROM below)";

    /// <summary>An aggregate over the oids of a table's tree, named below, which an entry must share with its reader.</summary>
    public static string Shape(string root) => $"""
        (sum(below.oid::bigint) + coalesce((SELECT sum(hashtext(concat(e.oid, enumlabel))) FROM pg_enum e
              WHERE EXISTS (SELECT FROM pg_attribute WHERE attrelid = {root} AND atttypid >= 16384)), 0))::bigint
        """;

    private static string Read(string name)
    {
        using var reader = new StreamReader(typeof(LogFormat).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
