using System.Globalization;
using Ocs.Sql.Syntax;
using Ocs.Wire.Messages;

namespace Ocs.Wire.State;

/// <summary>Reads a <see cref="Utility"/> strictly. What it does not accept is relayed, so the warehouse words every syntax error.</summary>
internal static class UtilityParser
{
    /// <returns>Null unless the text is one such statement.</returns>
    public static Utility? Parse(ReadOnlySpan<byte> sql)
    {
        var words = new Words(sql);
        Utility? utility = words.TakeAny("declare", "fetch", "move", "close", "prepare", "execute") switch
        {
            "declare" => Declare(ref words),
            "fetch" => Fetch(ref words, skips: false),
            "move" => Fetch(ref words, skips: true),
            "close" => Name(ref words) is { } name ? new Utility.Close(name) : null,
            "prepare" => Prepare(ref words),
            "execute" => Execute(ref words),
            _ => null,
        };
        return utility is not null && IsOver(words) ? utility : null;
    }

    /// <summary>Null for a reserved word, and for a name so long that the warehouse would warn of cutting it.</summary>
    public static string? Name(ref Words words)
    {
        var (name, isQuoted) = (words.NextName, words.Next.StartsWith((byte)'"'));
        if (name is not { Length: > 0 } || !Names.CanBeSent(name) || words.Next.Length > Names.MaxBytes + (isQuoted ? 2 : 0) || !(isQuoted || Identifiers.NeedsNoQuotes(name)))
            return null;
        words.Skip();
        return name;
    }

    private static bool IsOver(Words words)
    {
        while (words.Take(";"))
        {
        }
        return words.EndsCleanly;
    }

    private static Utility.Declare? Declare(ref Words words)
    {
        if (Name(ref words) is not { } name)
            return null;
        List<string> options = [];
        while (options.Count < 3 && words.TakeAny("binary", "insensitive", "asensitive", "no scroll", "scroll") is { } option)
            options.Add(option);
        if ((options.Contains("scroll") && options.Contains("no scroll")) || (options.Contains("insensitive") && options.Contains("asensitive")) || !words.Take("cursor"))
            return null;
        var holds = words.TakeAny("with hold", "without hold") == "with hold";
        return words.Is("for") ? new(name, holds, !options.Contains("no scroll"), options.Contains("binary")) { Query = QueryAfter(ref words) } : null;
    }

    private static Utility.Prepare? Prepare(ref Words words)
    {
        if (Name(ref words) is not { } name)
            return null;

        // The types are the warehouse's to read. It finds an unknown one from the query, which it is not shown.
        while (!words.AtEnd && !words.Is("as") && !words.Is(";") && words.NextName != "unknown")
            words.Skip();
        return words.Is("as") ? new(name, words.UpToNext.ToArray()) { Query = QueryAfter(ref words) } : null;
    }

    /// <summary>The rest of the statement after the next word, comments included.</summary>
    private static byte[] QueryAfter(ref Words words)
    {
        var query = words.AfterNext.TrimStart(" \t\r\n"u8).ToArray();
        while (!words.AtEnd && !words.Is(";"))
            words.Skip();
        return query;
    }

    private static Utility.Execute? Execute(ref Words words)
    {
        if (!words.AtEnd && words.AfterNext is var values && Name(ref words) is { } name)
            return !words.Is("(") ? new(name, [], 0) : CountArguments(ref words) is { } count ? new(name, values.ToArray(), count) : null;
        return null;
    }

    /// <summary>Null if one calls a function, which must not run both for the cache and for a miss.</summary>
    private static int? CountArguments(ref Words words)
    {
        var (count, depth, mayOpen) = (1, 0, true);
        do
        {
            if (words.AtEnd || words.Is(";") || words.Is("$") || (words.Is("(") && !mayOpen))
                return null;
            depth += words.Is("(") || words.Is("[") ? 1 : words.Is(")") || words.Is("]") ? -1 : 0;
            count += depth == 1 && words.Is(",") ? 1 : 0;
            mayOpen = words.NextName is null || words.Is("cast") || words.Is("numeric") || words.Is("decimal") || words.Is("varchar") || words.Is("char");
            words.Skip();
        }
        while (depth > 0);
        return count;
    }

    private static Utility.Fetch? Fetch(ref Words words, bool skips)
    {
        // A cursor may be named as a direction is.
        var alone = words;
        if (Name(ref alone) is { } only && IsOver(alone))
        {
            words = alone;
            return new(only, Direction.Forward, 1, skips);
        }
        (Direction Direction, long? Count) way = words.TakeAny("next", "prior", "first", "last", "absolute", "relative", "backward", "forward") switch
        {
            "next" => (Direction.Forward, 1),
            "prior" => (Direction.Backward, 1),
            "first" => (Direction.Absolute, 1),
            "last" => (Direction.Absolute, -1),
            "absolute" => (Direction.Absolute, Integer(ref words)),
            "relative" => (Direction.Relative, Integer(ref words)),
            var other => (other == "backward" ? Direction.Backward : Direction.Forward, words.Take("all") ? Cursor.All : Integer(ref words) ?? 1),
        };
        words.TakeAny("from", "in");
        return way.Count is { } count && Name(ref words) is { } name ? new(name, way.Direction, count, skips) : null;
    }

    private static long? Integer(ref Words words)
    {
        var ahead = words;
        var sign = ahead.TakeAny("-", "+") == "-" ? -1 : 1;
        if (!int.TryParse(ahead.Next, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
            return null;
        ahead.Skip();
        words = ahead;
        return sign * number;
    }
}
