using Ocs.Cluster.Coordination;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Warehouses.Postgres;

namespace Ocs.Cluster.Commands;

internal static class CommandParser
{
    private const string SyntaxError = "42601";
    private const string InvalidValue = "22023";

    /// <param name="words">After the word OCS.</param>
    public static Command Parse(ref Words words)
    {
        var verb = words.Next();
        var query = words.Rest;
        var noun = words.Next();
        return (verb, noun, words.IsAtEnd) switch
        {
            ("explain" or "warm", "ocs", _) or ("explain" or "warm", "", true) => new Invalid(SyntaxError, $"OCS {verb.ToUpperInvariant()} needs a query"),
            ("explain", "last", true) => new ExplainLast(),
            ("explain", _, _) => new Explain(Recognizer.Recognize(query)),
            ("warm", _, _) => new Warm(Recognizer.Recognize(query)),
            ("show", "views", true) => new ShowViews(),
            ("show", "stats", true) => new ShowStats(),
            ("show", "relayed", true) => new ShowRelayed(),
            ("show", "nodes", true) => new ShowNodes(),
            ("show", "mode", true) or ("mode", "", true) => new ShowMode(),
            ("mode", _, _) => ParseMode(query),
            ("clear", "", true) => new Clear(),
            ("refresh", "", true) => new Refresh(),
            _ => new Invalid(SyntaxError, "an OCS command stands alone, and is one of EXPLAIN query, EXPLAIN LAST, WARM query, "
                + "SHOW VIEWS, SHOW NODES, SHOW STATS, SHOW RELAYED, MODE, MODE name, CLEAR and REFRESH"),
        };
    }

    /// <summary>
    /// The warehouse keeps the ocs.* settings, so that they follow transactions, RESET and ALTER ROLE as its own do. It takes
    /// any name and value, so a mistake is caught here. Null if there is none.
    /// </summary>
    /// <param name="words">After the word SET.</param>
    public static Invalid? CheckSetting(ref Words words)
    {
        var name = words.Next();
        if (name is "session" or "local")
            name = words.Next();
        if (!name.StartsWith("ocs.", StringComparison.Ordinal))
            return null;
        var rest = words.Rest;
        rest = rest.StartsWith('=') ? rest[1..] : words.Next() == "to" ? words.Rest : [];
        var value = (rest.IndexOfAny("-/") is > 0 and var comment && rest[comment..] is ['-', '-', ..] or ['/', '*', ..] ? rest[..comment] : rest).Trim("; \t\r\n'\"").ToString();
        var isDefault = value.Length == 0 || value.Equals("default", StringComparison.OrdinalIgnoreCase);
        return name switch
        {
            "ocs.cache" => isDefault || Switches.Parse(value) is not null ? null : new(InvalidValue, $"ocs.cache is on or off, not \"{value}\""),
            "ocs.max_staleness" => isDefault || Durations.Parse(value) is not null ? null : new(InvalidValue, $"ocs.max_staleness is a length of time such as '5min', not \"{value}\""),
            _ => new("42704", $"OCS has no setting \"{name}\": a session can set ocs.cache and ocs.max_staleness"),
        };
    }

    /// <summary>The name may be quoted, since SQL editors split a bare word at its hyphen.</summary>
    private static Command ParseMode(ReadOnlySpan<char> text)
    {
        var words = new Words(text.ToString().Replace('\'', ' ').Replace('"', ' ').Replace("semi-", "semi_", StringComparison.OrdinalIgnoreCase));
        var name = words.Next().Replace('_', '-');
        return words.IsAtEnd && ModeNames.Choices.TryGetValue(name, out var mode)
            ? new SwitchMode(mode)
            : new Invalid(InvalidValue, $"the mode is one of {string.Join(", ", ModeNames.Choices.Keys)}, not \"{text.Trim("; \t\r\n'\"")}\"");
    }
}
