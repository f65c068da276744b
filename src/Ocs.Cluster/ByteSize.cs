using System.Globalization;
using System.Text.RegularExpressions;

namespace Ocs.Cluster;

/// <summary>Sizes as PostgreSQL spells them: 1kB is 1024 bytes.</summary>
public static partial class ByteSize
{
    private const string Prefixes = "kmgt";

    /// <summary>Null if the text is not a size.</summary>
    public static long? Parse(string text)
    {
        var match = Spelling().Match(text.ToLowerInvariant());
        var power = match.Groups[2].Success ? Prefixes.IndexOf(match.Groups[2].Value[0], StringComparison.Ordinal) + 1 : 0;
        return match.Success && double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) * Math.Pow(1024, power) is < 1e18 and var bytes ? (long)bytes : null;
    }

    public static string Format(long bytes) => bytes switch
    {
        < 10 << 10 => $"{bytes} B",
        < 10 << 20 => $"{bytes >> 10} kB",
        < 10L << 30 => $"{bytes >> 20} MB",
        _ => $"{bytes >> 30} GB",
    };

    [GeneratedRegex(@"\A\s*([0-9]+(?:\.[0-9]+)?)\s*(?:([kmgt])i?)?b?\s*\z")]
    private static partial Regex Spelling();
}
