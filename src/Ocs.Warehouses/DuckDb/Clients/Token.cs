using System.Text.RegularExpressions;
using Ocs.Sql.DuckDb;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>A piece of a client's SQL. Tokens serve rewriting only: the guard relies on DuckDB's own parser.</summary>
/// <param name="Before">The blanks and comments that precede it.</param>
internal readonly partial record struct Token(string Before, string Text)
{
    public static Token None { get; } = new("", "");

    public bool IsWord => Text is [var first, ..] && (char.IsAsciiLetter(first) || first is '_' or >= '\u0080') && !IsString;

    public bool IsString => Text is [_, .., '\''] or ['$', .., '$'];

    public bool IsParameter => Text is ['$', >= '0' and <= '9', ..];

    /// <summary>In lower case and without quotes; null if it is no name.</summary>
    public string? Name => Text is ['"', .. var quoted, '"'] ? DuckDbBinder.Fold(quoted.Replace("\"\"", "\"", StringComparison.Ordinal)) : IsWord ? DuckDbBinder.Fold(Text) : null;

    public static List<Token> Split(string sql)
    {
        var tokens = new List<Token>();
        var end = 0;
        foreach (var match in Pieces().EnumerateMatches(sql))
        {
            var text = sql.AsSpan(match.Index, match.Length);

            // A comment at the very end may not be closed, which DuckDB must get to see.
            if (text.StartsWith("--") || (text.StartsWith("/*") && match.Index + match.Length < sql.Length))
                continue;
            tokens.Add(new(sql[end..match.Index], text.ToString()));
            end = match.Index + match.Length;
        }
        return tokens;
    }

    public bool Is(string text) => Text.Equals(text, StringComparison.OrdinalIgnoreCase);

    public override string ToString() => Before + Text;

    // What is not closed runs to the end, so that no part of the text is scanned twice.
    [GeneratedRegex("""
        --[^\r\n]*
        | /\* (?> /\* (?<depth>) | \*/ (?<-depth>) | (?!\*/) . )* (?: \*/ | \z )
        | [eE]' (?> [^'\\]+ | \\. | '' )* '?
        | (?> '[^']*'? )+
        | (?> "[^"]*"? )+
        | \$[0-9]+
        | (?<tag> \$ [A-Za-z0-9_\u0080-\uffff]* \$ ) .*? (?: \k<tag> | \z )
        | [A-Za-z0-9_\u0080-\uffff] [A-Za-z0-9_$\u0080-\uffff]*
        | ::
        | [~!@^&|<>=] [~!@^&|<>=*]*
        | [^\x20\t\r\n\f]
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline)]
    private static partial Regex Pieces();
}

internal static class Tokens
{
    /// <summary><see cref="Token.None"/> beyond either end.</summary>
    public static Token At(this List<Token> tokens, int index) => index >= 0 && index < tokens.Count ? tokens[index] : Token.None;

    /// <summary>Where the parenthesis at an index has its partner, or -1.</summary>
    public static int PartnerOf(this List<Token> tokens, int index)
    {
        var (step, depth) = (tokens.At(index).Is("(") ? 1 : -1, 0);
        for (; index >= 0 && index < tokens.Count; index += step)
        {
            depth += tokens[index].Text switch { "(" => 1, ")" => -1, _ => 0 };
            if (depth == 0)
                return index;
        }
        return -1;
    }
}
