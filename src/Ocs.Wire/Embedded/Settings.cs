using System.Collections.Immutable;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.Postgres;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Embedded;

/// <summary>The values that a session has set, which a transaction can go back to.</summary>
/// <param name="Local">Those that end with the transaction.</param>
internal sealed record SettingValues(ImmutableDictionary<string, string> Lasting, ImmutableDictionary<string, string> Local);

/// <summary>A session's settings. DuckDB never sees them.</summary>
internal sealed class Settings
{
    private const int MaxCount = 1000;

    private static readonly ImmutableDictionary<string, string> None = ImmutableDictionary.Create<string, string>(StringComparer.OrdinalIgnoreCase);
    private static readonly ImmutableDictionary<string, string> Initial = None.AddRange(SettingRules.All.Select(rule => KeyValuePair.Create(rule.Name, rule.Initial)));

    private readonly IReadOnlyList<string> _searchPath;
    private ImmutableDictionary<string, string> _defaults;

    public Settings(string user, IReadOnlyList<string> searchPath)
    {
        _searchPath = searchPath;
        _defaults = Initial.SetItem("session_authorization", user).SetItem("search_path", string.Join(", ", searchPath));
        Values = new(_defaults, None);
    }

    public SettingValues Values { get; set; }

    public IReadOnlyDictionary<string, string> Current => Values.Lasting.SetItems(Values.Local);

    /// <summary>Null if there is no such setting.</summary>
    public string? this[string name] => Values.Local.GetValueOrDefault(name) ?? Values.Lasting.GetValueOrDefault(name);

    public static DuckDbException Unknown(string name) => new(SqlStates.UndefinedObject, $"unrecognized configuration parameter \"{name}\"");

    /// <summary>Zero for none.</summary>
    public TimeSpan Timeout(string name) => this[name] is "0" ? TimeSpan.Zero : Durations.Parse(this[name]!).GetValueOrDefault();

    /// <param name="value">Null for the default.</param>
    public void Set(string name, string? value, bool isLocal)
    {
        value = value is null ? _defaults.GetValueOrDefault(name, "") : Check(name, value);
        if (this[name] is null && !name.Contains('.', StringComparison.Ordinal))
            throw Unknown(name);
        if (this[name] is null && Values.Lasting.Count + Values.Local.Count >= MaxCount)
            throw new DuckDbException(SqlStates.LimitExceeded, $"a session can have at most {MaxCount} settings");
        name = SettingRules.Find(name)?.Name ?? name;
        Values = isLocal ? Values with { Local = Values.Local.SetItem(name, value) } : new(Values.Lasting.SetItem(name, value), Values.Local.Remove(name));
    }

    /// <summary>Makes the start-up's values the ones that RESET returns to.</summary>
    public void KeepAsDefaults() => _defaults = Values.Lasting;

    public void ResetAll() => Values = new(_defaults, Values.Local.RemoveRange(Values.Local.Keys.Where(name => name != SettingRules.Isolation)));

    public void EndTransaction() => Values = Values.Local.IsEmpty ? Values : Values with { Local = None };

    private string Check(string name, string value) => name.ToLowerInvariant() switch
    {
        "search_path" => IsSearchPath(value) ? _defaults[name]
            : throw new DuckDbException(SqlStates.FeatureNotSupported, $"the search path of a DuckDB warehouse is always {_defaults[name]}: qualify other tables with their schema"),
        "session_authorization" or "role" => value == _defaults[name] || value == _defaults["session_authorization"] ? _defaults[name]
            : throw new DuckDbException(SqlStates.InsufficientPrivilege, "a DuckDB warehouse has no other roles"),
        _ => SettingRules.Find(name) is { } rule ? rule.Check(value) : value,
    };

    /// <summary>Tools set PostgreSQL's default path out of habit, so that means the warehouse's.</summary>
    private bool IsSearchPath(string value)
    {
        var schemas = value.Split(',').Select(schema => schema.Trim().Trim('"')).Where(schema => schema is not ("$user" or "pg_catalog" or "pg_temp")).ToList();
        return schemas is ["public"] || schemas.SequenceEqual(_searchPath, StringComparer.OrdinalIgnoreCase);
    }
}
