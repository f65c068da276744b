using System.Text.RegularExpressions;

namespace Ocs.Cluster.Activity;

/// <summary>A query's text as operators see it.</summary>
internal static partial class QueryShape
{
    public const int MaxLength = 2000;

    public static string Clip(string sql) => sql.Length > MaxLength ? string.Concat(sql.AsSpan(0, MaxLength), "…") : sql;

    /// <summary>Ends at any mention of a password, such as in dblink's connection string or in a later statement.</summary>
    public static string Shown(string sql) => Secret().Match(sql) is { Success: true } secret ? string.Concat(sql.AsSpan(0, secret.Index + secret.Length), "…") : sql;

    /// <summary>With a question mark for each constant, or list of them.</summary>
    public static string Of(string sql) => Shown(Lists().Replace(Blanks().Replace(Constants().Replace(sql, token => token.ValueSpan[0] == '"' ? token.Value : "?"), " ").Trim(), "?"));

    [GeneratedRegex("""password|postgres(ql)?://""", RegexOptions.IgnoreCase)]
    private static partial Regex Secret();

    [GeneratedRegex("""(?:"[^"]*")|\b[eE]'(?:[^'\\]|\\.|'')*'?|'(?:[^']|'')*'?|\$\$.*?(?:\$\$|$)|(?<![\w$])\d[\w.]*""", RegexOptions.Singleline)]
    private static partial Regex Constants();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Blanks();

    [GeneratedRegex(@"\?(?:, ?\?)+")]
    private static partial Regex Lists();
}
