using System.Text;

namespace Ocs.Sql.Syntax;

/// <summary>Reads string constants, with standard_conforming_strings on.</summary>
internal static class StringLexer
{
    public static Token Quoted(string sql, int quote, bool hasEscapes)
    {
        var text = new StringBuilder();
        for (var offset = quote + 1; offset < sql.Length;)
        {
            var c = sql[offset++];
            if (c == '\\' && hasEscapes)
                offset = Unescape(sql, offset, text);
            else if (c != '\'')
                text.Append(c);
            else if (sql.At(offset) == '\'')
                text.Append(sql[offset++]);
            else if (Lexer.SkipSpace(sql, offset) is var next && sql.At(next) == '\'' && sql.AsSpan(offset..next).ContainsAny('\n', '\r'))
                offset = next + 1; // A string goes on in a quote on a later line.
            else
                return new(TokenKind.String, text.ToString(), offset);
        }
        throw NotClosed();
    }

    public static Token DollarQuoted(string sql, int start)
    {
        var tagEnd = start + 1;
        while (Lexer.StartsName(sql.At(tagEnd)) || char.IsAsciiDigit(sql.At(tagEnd)))
            tagEnd++;
        if (sql.At(tagEnd) != '$' || tagEnd - start > 64)
            throw new RelayException("unexpected $");
        var tag = sql[start..++tagEnd];
        var close = sql.IndexOf(tag, tagEnd, StringComparison.Ordinal);
        return close < 0 ? throw NotClosed() : new(TokenKind.String, sql[tagEnd..close], close + tag.Length);
    }

    private static int Unescape(string sql, int offset, StringBuilder text)
    {
        switch (sql.At(offset))
        {
            case >= '0' and <= '7':
                return AppendCode(sql, offset, text, radix: 8, minDigits: 1, maxDigits: 3);
            case 'x' when char.IsAsciiHexDigit(sql.At(offset + 1)):
                return AppendCode(sql, offset + 1, text, radix: 16, minDigits: 1, maxDigits: 2);
            case 'u':
                return AppendCode(sql, offset + 1, text, radix: 16, minDigits: 4, maxDigits: 4);
            case 'U':
                return AppendCode(sql, offset + 1, text, radix: 16, minDigits: 8, maxDigits: 8);
            case 'v':
                throw new RelayException(@"the meaning of \v depends on the warehouse's version");
            case var c:
                text.Append(c switch { 'b' => '\b', 'f' => '\f', 'n' => '\n', 'r' => '\r', 't' => '\t', _ => c });
                return offset + 1;
        }
    }

    private static int AppendCode(string sql, int start, StringBuilder text, int radix, int minDigits, int maxDigits)
    {
        var end = start;
        while (end - start < maxDigits && (radix == 8 ? sql.At(end) is >= '0' and <= '7' : char.IsAsciiHexDigit(sql.At(end))))
            end++;
        var code = end - start < minDigits ? 0 : Convert.ToInt32(sql[start..end], radix);

        // The short forms give a byte, which is a whole character only in ASCII.
        if (code == 0 || !Rune.IsValid(code) || (maxDigits < 4 && code > 127))
            throw new RelayException("an escape in a string is not a whole character");
        text.Append(char.ConvertFromUtf32(code));
        return end;
    }

    private static RelayException NotClosed() => new("a string is not closed");
}
