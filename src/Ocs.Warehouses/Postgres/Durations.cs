using System.Globalization;
using System.Text.RegularExpressions;

namespace Ocs.Warehouses.Postgres;

/// <summary>Lengths of time as PostgreSQL's settings spell them, and as people do.</summary>
public static partial class Durations
{
    /// <summary>Null if the text is not one. A bare number is milliseconds, as in statement_timeout.</summary>
    public static TimeSpan? Parse(string text)
    {
        var match = Spelling().Match(text);
        double? unit = match.Groups[2].Value.ToLowerInvariant() switch
        {
            "" or "ms" or "millisecond" or "milliseconds" => 1,
            "s" or "sec" or "second" or "seconds" => 1000,
            "m" or "min" or "minute" or "minutes" => 60_000,
            "h" or "hour" or "hours" => 3_600_000,
            "d" or "day" or "days" => 86_400_000,
            _ => null,
        };
        return match.Success && unit is not null ? TimeSpan.FromMilliseconds(Math.Min(1e13, double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) * unit.Value)) : null;
    }

    [GeneratedRegex(@"\A\s*([0-9]{1,15}(?:\.[0-9]+)?)\s*([a-zA-Z]*)\s*\z")]
    private static partial Regex Spelling();
}
