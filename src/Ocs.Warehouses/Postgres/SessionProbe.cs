using System.Globalization;
using System.Text.Json;
using Ocs.Sql;

namespace Ocs.Warehouses.Postgres;

/// <summary>What a client's own connection says about itself. The query is qualified throughout, since it runs under the client's search path.</summary>
/// <param name="SearchPath">Without the temporary schema.</param>
/// <param name="TemporaryNames">The session's temporary tables and types, which hide others.</param>
/// <param name="Obstacle">Why nothing in this state can be answered from the cache, if so.</param>
/// <param name="Snapshot">If it has not moved between two probes, the session has committed nothing.</param>
/// <param name="Unreported">By table, the session's row changes that the statistics have not been told of; null if the warehouse cannot say.</param>
/// <param name="IdleTimeout">How soon the warehouse would end the session if it heard nothing.</param>
public sealed record SessionProbe(
    uint Role,
    IReadOnlyList<string> SearchPath,
    IReadOnlyList<string> TemporaryNames,
    SessionSettings Settings,
    string? Obstacle,
    string Cache,
    string MaxStaleness,
    string Snapshot,
    IReadOnlyDictionary<uint, long>? Unreported,
    TimeSpan? IdleTimeout)
{
    private static readonly string[] OtherSettings =
    [
        "ocs.cache", "ocs.max_staleness", "transaction_isolation", "standard_conforming_strings", "transform_null_equals", "backslash_quote", "array_nulls",
        "track_counts", "server_version_num", "idle_session_timeout", "idle_in_transaction_session_timeout",
    ];

    /// <summary>The settings that end a probe's row, in order.</summary>
    public static IEnumerable<string> SettingNames => SessionSettings.Names.Concat(OtherSettings);

    /// <param name="tables">The watched tables and their partitions.</param>
    public static string SqlFor(IEnumerable<uint> tables) => $$"""
        SELECT pg_catalog.to_regrole(pg_catalog.quote_ident(CURRENT_USER::pg_catalog.text))::pg_catalog.oid,
          pg_catalog.to_json(pg_catalog.current_schemas(true)),
          CASE WHEN pg_catalog.pg_my_temp_schema() OPERATOR(pg_catalog.<>) 0::pg_catalog.oid THEN pg_catalog.to_json(ARRAY(
            SELECT relname FROM pg_catalog.pg_class WHERE relnamespace OPERATOR(pg_catalog.=) pg_catalog.pg_my_temp_schema() UNION
            SELECT typname FROM pg_catalog.pg_type WHERE typnamespace OPERATOR(pg_catalog.=) pg_catalog.pg_my_temp_schema())) END,
          pg_catalog.pg_current_xact_id_if_assigned(), pg_catalog.pg_current_snapshot(),
          (SELECT pg_catalog.json_object_agg(o, n) FROM (
            SELECT o, pg_catalog.pg_stat_get_xact_tuples_inserted(o) OPERATOR(pg_catalog.+) pg_catalog.pg_stat_get_xact_tuples_updated(o)
                      OPERATOR(pg_catalog.+) pg_catalog.pg_stat_get_xact_tuples_deleted(o) AS n
            FROM pg_catalog.unnest('{{{string.Join(',', tables)}}}'::pg_catalog.oid[]) o) s WHERE n OPERATOR(pg_catalog.>) 0::pg_catalog.int8),
          {{string.Join(", ", SettingNames.Select(name => $"pg_catalog.current_setting('{name}', true)"))}}
        """;

    /// <summary>Asks for the start of the session's transaction, in a form that no setting changes.</summary>
    public static string ClockSql => "SELECT pg_catalog.encode(pg_catalog.timestamptz_send(pg_catalog.now()), 'hex')";

    public static SessionProbe Parse(IReadOnlyList<string?> row)
    {
        var values = row.Skip(6).Select(value => value ?? "").ToList();
        var other = OtherSettings.Zip(values.Skip(SessionSettings.Names.Count)).ToDictionary();
        var obstacle = row[3] is not null ? "the transaction has written"
            : other["transaction_isolation"] is not ("read committed" or "read uncommitted") ? $"the transaction is {other["transaction_isolation"]}, and has a snapshot of its own"
            : other["standard_conforming_strings"] != "on" ? "standard_conforming_strings is off"
            : other["transform_null_equals"] != "off" ? "transform_null_equals is on"
            : other["backslash_quote"] == "off" ? "backslash_quote is off"
            : other["array_nulls"] == "off" ? "array_nulls is off"
            : null;

        // Before version 15, statistics travel through a collector, and for a while are in neither place.
        var countsWrites = other["track_counts"] == "on" && int.Parse(other["server_version_num"], CultureInfo.InvariantCulture) >= 150000;
        return new SessionProbe(
            uint.Parse(row[0]!, CultureInfo.InvariantCulture),
            [.. Names(row[1]).Where(schema => !schema.StartsWith("pg_temp_", StringComparison.Ordinal))],
            Names(row[2]),
            new SessionSettings(values[..SessionSettings.Names.Count]),
            obstacle,
            other["ocs.cache"],
            other["ocs.max_staleness"],
            row[4]!,
            countsWrites ? Counts(row[5]) : null,
            new[] { other["idle_session_timeout"], other["idle_in_transaction_session_timeout"] }.Select(Durations.Parse).Where(limit => limit > TimeSpan.Zero).Min());
    }

    private static string[] Names(string? json)
    {
        using var document = JsonDocument.Parse(json ?? "[]");
        return [.. document.RootElement.EnumerateArray().Select(name => name.GetString()!)];
    }

    private static Dictionary<uint, long> Counts(string? json)
    {
        using var document = JsonDocument.Parse(json ?? "{}");
        return document.RootElement.EnumerateObject().ToDictionary(table => uint.Parse(table.Name, CultureInfo.InvariantCulture), table => table.Value.GetInt64());
    }
}
