namespace Ocs.Sql;

/// <summary>The warehouse's settings that can change what an allow-listed function returns, or how a value is read or printed.</summary>
public sealed class SessionSettings : IEquatable<SessionSettings>
{
    /// <param name="values">One for each of <see cref="Names"/>.</param>
    public SessionSettings(IReadOnlyList<string> values)
    {
        Values = values;
        Key = string.Join('|', values);
        IsUtc = values[0].ToUpperInvariant() is "UTC" or "ETC/UTC" or "GMT" or "ETC/GMT";
    }

    public static IReadOnlyList<string> Names { get; } =
        ["TimeZone", "DateStyle", "IntervalStyle", "extra_float_digits", "timezone_abbreviations", "lc_time", "lc_numeric", "lc_monetary"];

    /// <summary>For work that no setting can change.</summary>
    public static SessionSettings Default { get; } = new(["UTC", "ISO, MDY", "postgres", "1", "Default", "C", "C", "C"]);

    public IReadOnlyList<string> Values { get; }

    public string Key { get; }

    public bool IsUtc { get; }

    public string TimeZone => Values[0];

    public string Abbreviations => Values[4];

    public bool HasIsoDates => Values[1].StartsWith("ISO", StringComparison.Ordinal);

    public bool HasPostgresIntervals => Values[2] == "postgres";

    public bool HasDefaultAbbreviations => Abbreviations == "Default";

    public bool HasShortestFloats => Values[3][0] is >= '1' and <= '9';

    public bool Equals(SessionSettings? other) => other?.Key == Key;

    public override bool Equals(object? obj) => Equals(obj as SessionSettings);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);
}
