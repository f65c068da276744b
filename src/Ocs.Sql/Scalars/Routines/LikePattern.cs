using System.Text;

namespace Ocs.Sql.Scalars.Routines;

/// <summary>LIKE patterns, in which a backslash escapes the next character.</summary>
internal static class LikePattern
{
    /// <summary>False where the pattern ends in a lone escape, which is an error only if PostgreSQL's matcher gets that far.</summary>
    public static bool IsComplete(string pattern) => (pattern.Length - pattern.AsSpan().TrimEnd('\\').Length) % 2 == 0;

    /// <summary>After a mismatch only the latest % needs to take more, so there is no recursion and the worst case is quadratic.</summary>
    public static bool Matches(string text, string pattern)
    {
        var (at, next) = (0, 0);
        var (retryAt, retryNext) = (0, -1);
        while (at < text.Length)
        {
            var symbol = next < pattern.Length ? pattern[next] : -1;
            if (symbol == '%')
                (retryAt, retryNext) = (at, ++next);
            else if (symbol == '_')
                (at, next) = (at + CodePoints.Width(text[at]), next + 1);
            else if ((symbol == '\\' ? pattern[++next] : symbol) == text[at])
                (at, next) = (at + 1, next + 1);
            else if (retryNext >= 0)
                (at, next) = (retryAt += CodePoints.Width(text[retryAt]), retryNext);
            else
                return false;
        }
        return !pattern.AsSpan(next).ContainsAnyExcept('%');
    }

    /// <summary>Respells a pattern that has another escape character, or none; null where the escape is not one UTF-16 unit.</summary>
    public static string? WithBackslashes(string pattern, string escape)
    {
        if (escape.Length > 1)
            return null;
        if (escape == "\\")
            return pattern;
        var result = new StringBuilder();
        var isEscaped = false;
        foreach (var symbol in pattern)
        {
            var escapes = !isEscaped && escape.StartsWith(symbol);
            result.Append(escapes ? '\\' : symbol, symbol == '\\' && !isEscaped ? 2 : 1);
            isEscaped = escapes;
        }
        return result.ToString();
    }
}
