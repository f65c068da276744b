using System.Text;

namespace Ocs.Wire.State;

/// <summary>What a statement does to a transaction block.</summary>
internal enum Control
{
    None,
    Begin,
    Commit,
    Rollback,

    /// <summary>It is about a savepoint, or says AND CHAIN, so an implicit block refuses it.</summary>
    NeedsBlock,
}

/// <summary>One statement in the text of a Query.</summary>
/// <param name="IsPlain">Whether it is transaction control in a spelling that is surely right.</param>
internal readonly record struct Part(Range Text, Control Control, bool IsPlain);

/// <summary>Splits the text of a Query into its statements.</summary>
internal static class Script
{
    // The warehouse reads the whole text under the settings at its start, and would read a part under those of the moment.
    private static readonly string[] ReadingSettings = ["standard_conforming_strings", "client_encoding", "names", "backslash_quote"];

    /// <returns>Null if there are fewer than two, or if running them one by one could differ from running them together.</returns>
    public static List<Part>? Split(ReadOnlySpan<byte> sql)
    {
        if (!sql.TrimEnd("; \t\r\n"u8).Contains((byte)';'))
            return null;
        var parts = new List<Part>();
        var tokens = new SqlTokens(sql, backslashEscapes: false);
        var (start, depth, isEmpty, isSetting, isCopy) = (0, 0, true, false, false);
        while (tokens.MoveNext())
        {
            if (tokens.Is(";"u8) && depth == 0)
            {
                if (!isEmpty)
                    parts.Add(PartOf(sql, start, tokens.End - 1));
                (start, isEmpty) = (tokens.End, true);
                continue;
            }
            depth += tokens.Is("("u8) ? 1 : tokens.Is(")"u8) ? -1 : 0;
            isSetting = isEmpty ? tokens.Is("set"u8) || tokens.Is("reset"u8) : isSetting;
            isCopy = isEmpty ? tokens.Is("copy"u8) : isCopy;

            // Only some versions take a vertical tab for a blank, and COPY FROM takes over the connection.
            if (depth < 0 || tokens.Is("\v"u8) || tokens.Is("atomic"u8) || (isEmpty && MustStay(tokens)) || (isSetting && ReadingSettings.Contains(tokens.Name))
                || (isCopy && depth == 0 && tokens.Is("from"u8)))
            {
                return null;
            }
            isEmpty = false;
        }
        if (!isEmpty)
            parts.Add(PartOf(sql, start, sql.Length));
        return parts.Count > 1 && depth == 0 && !tokens.IsInComment ? parts : null;
    }

    /// <summary>
    /// A statement that holds the parts, for the warehouse to parse and never run. That checks their syntax and nothing else, so it
    /// waits for no lock.
    /// </summary>
    public static byte[] SyntaxCheck(ReadOnlySpan<byte> sql, IEnumerable<Part> parts)
    {
        var check = new List<byte>(sql.Length + 64);
        check.AddRange("CREATE PROCEDURE p() BEGIN ATOMIC "u8);
        foreach (var part in parts)
        {
            // A routine's body takes only the standard spellings of these two.
            var words = new Words(sql[part.Text]);
            var verb = words.TakeAny("begin work", "begin transaction", "begin", "end");
            check.AddRange(verb is null ? [] : verb == "end" ? "COMMIT "u8 : "START TRANSACTION "u8);
            check.AddRange(words.FromNext);
            check.AddRange("\n;"u8);
        }
        check.AddRange("END"u8);
        return [.. check];
    }

    /// <summary>A text with blanks for the characters before it, so that an error's position is that in the whole.</summary>
    public static byte[] InPlace(ReadOnlySpan<byte> sql, Range text) => [.. Encoding.ASCII.GetBytes(new string(' ', Characters(sql[..text.Start]))), .. sql[text]];

    private static int Characters(ReadOnlySpan<byte> utf8)
    {
        var count = 0;
        foreach (var b in utf8)
            count += (b & 0xC0) == 0x80 ? 0 : 1;
        return count;
    }

    /// <summary>PREPARE TRANSACTION ends a block, and RETURN would pass the syntax check.</summary>
    private static bool MustStay(SqlTokens first) =>
        first.Is("return"u8) || (first.Is("prepare"u8) && first.MoveNext() && first.Is("transaction"u8));

    private static Part PartOf(ReadOnlySpan<byte> sql, int start, int end)
    {
        var text = (end - sql[start..end].TrimStart(" \t\r\n"u8).Length)..end;
        var words = new Words(sql[text]);
        var verb = words.TakeAny("begin", "start transaction", "commit", "end", "rollback", "abort", "savepoint", "release savepoint", "release");
        if (verb is "savepoint" or "release savepoint" or "release")
            return new(text, Control.NeedsBlock, UtilityParser.Name(ref words) is not null && words.AtEnd);
        var isPlain = verb is not null && words.AtEnd;
        words.TakeAny("work", "transaction");
        var control = verb switch
        {
            null => Control.None,
            "begin" or "start transaction" => Control.Begin,
            _ when words.Take("prepared") => Control.None,
            _ when words.TakeAny("to", "and chain") is not null => Control.NeedsBlock,
            "commit" or "end" => Control.Commit,
            _ => Control.Rollback,
        };
        return new(text, control, isPlain);
    }
}
