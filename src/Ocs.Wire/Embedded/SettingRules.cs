using System.Globalization;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Postgres;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Embedded;

/// <param name="Check">Gives a new value its usual spelling, or refuses it.</param>
internal sealed record SettingRule(string Name, string Initial, Func<string, string> Check);

/// <summary>The settings of PostgreSQL that the embedded server has. A value that would change answers is refused, never ignored.</summary>
internal static class SettingRules
{
    public const string Isolation = "transaction_isolation";
    public const string DefaultIsolation = "default_transaction_isolation";

    /// <summary>Those whose changes a client is told of.</summary>
    public static IReadOnlyList<string> Reported { get; } =
    [
        "application_name", "client_encoding", "DateStyle", "default_transaction_read_only", "in_hot_standby", "integer_datetimes", "IntervalStyle",
        "is_superuser", "server_encoding", "server_version", "session_authorization", "standard_conforming_strings", "TimeZone",
    ];

    public static IReadOnlyList<SettingRule> All { get; } =
    [
        Fixed("server_version", "15.0 (OCS, DuckDB)"), Fixed("server_version_num", "150000"), Fixed("server_encoding", "UTF8"),
        Fixed("integer_datetimes", "on"), Fixed("is_superuser", "off"), Fixed("in_hot_standby", "off"), Fixed("track_counts", "on"),
        Fixed("lc_collate", "C"), Fixed("lc_ctype", "C"), Fixed("max_identifier_length", "63"), Fixed("max_index_keys", "32"),

        Only("TimeZone", "UTC", IsUtc),
        Only("DateStyle", "ISO, MDY", value => value.ToUpperInvariant().Split(',', StringSplitOptions.TrimEntries).All(part => part is "ISO" or "MDY" or "US" or "YMD")),
        Only("IntervalStyle", "postgres"), Only("timezone_abbreviations", "Default"), Only("bytea_output", "hex"), Only("backslash_quote", "safe_encoding"),
        Only("standard_conforming_strings", "on", value => Switches.Parse(value) == true), Only("transform_null_equals", "off", value => Switches.Parse(value) == false),
        Only("lc_time", "C"), Only("lc_numeric", "C"), Only("lc_monetary", "C"),
        new("client_encoding", "UTF8", value => string.Concat(value.Where(char.IsAsciiLetterOrDigit)).ToUpperInvariant() switch
        {
            "UTF8" or "UNICODE" => "UTF8",
            "SQLASCII" => "SQL_ASCII",
            _ => throw Unsupported("client_encoding", value, "UTF8"),
        }),
        new("extra_float_digits", "1", value => value is "1" or "2" or "3" ? value : throw Unsupported("extra_float_digits", value, "1, 2 or 3")),

        Level(Isolation), Level(DefaultIsolation), AlwaysOn("transaction_read_only"), AlwaysOn("default_transaction_read_only"),
        Duration("statement_timeout"), Duration("idle_session_timeout"), Duration("idle_in_transaction_session_timeout"), Duration("lock_timeout"),

        // Settings checks these three, which depend on the session.
        Free("search_path", ""), Free("session_authorization", ""), Free("role", "none"),

        // These cannot change an answer.
        Free("application_name", ""), Free("client_min_messages", "notice"), Free("lc_messages", "C"), Free("work_mem", "4MB"), Free("jit", "off"),
        Free("row_security", "on"), Free("synchronous_commit", "on"), Free("escape_string_warning", "on"), Free("check_function_bodies", "on"),
        Free("synchronize_seqscans", "on"), Free("max_parallel_workers_per_gather", "2"), Free("plan_cache_mode", "auto"), Free("geqo", "on"),
        Free("transaction_deferrable", "off"), Free("default_transaction_deferrable", "off"),
    ];

    public static SettingRule? Find(string name) => All.FirstOrDefault(rule => rule.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static bool IsUtc(string zone) => zone.ToUpperInvariant() is "UTC" or "ETC/UTC" or "GMT" or "ETC/GMT" or "UCT" or "ZULU" or "Z" or "0" or "+00" or "+00:00";

    private static SettingRule Free(string name, string initial) => new(name, initial, value => value);

    private static SettingRule Fixed(string name, string value) =>
        new(name, value, _ => throw new DuckDbException(SqlStates.FixedSetting, $"parameter \"{name}\" cannot be changed"));

    private static SettingRule Only(string name, string only, Func<string, bool>? means = null) =>
        new(name, only, value => means?.Invoke(value) ?? value.Equals(only, StringComparison.OrdinalIgnoreCase) ? only : throw Unsupported(name, value, only));

    /// <summary>Drivers ask for read-write transactions that they never write in. It is the write that is refused.</summary>
    private static SettingRule AlwaysOn(string name) => new(name, "on", value => Switches.Parse(value) is null ? throw Invalid(name, value) : "on");

    private static SettingRule Level(string name) => new(name, "read committed", value =>
        value.ToLowerInvariant() is ("read uncommitted" or "read committed" or "repeatable read" or "serializable") and var level ? level : throw Invalid(name, value));

    private static SettingRule Duration(string name) => new(name, "0", value => Math.Ceiling(Durations.Parse(value)?.TotalMilliseconds ?? -1) switch
    {
        < 0 or > int.MaxValue => throw Invalid(name, value),
        0 => "0",
        var time when time % 60_000 == 0 => string.Create(CultureInfo.InvariantCulture, $"{time / 60_000}min"),
        var time when time % 1000 == 0 => string.Create(CultureInfo.InvariantCulture, $"{time / 1000}s"),
        var time => string.Create(CultureInfo.InvariantCulture, $"{time}ms"),
    });

    private static DuckDbException Invalid(string name, string value) => new(SqlStates.InvalidValue, $"invalid value for parameter \"{name}\": \"{value}\"");

    private static DuckDbException Unsupported(string name, string value, string supported) =>
        new(SqlStates.FeatureNotSupported, $"a DuckDB warehouse does not support {name} \"{value}\", only {supported}");
}
