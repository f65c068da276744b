using System.Buffers;
using System.Text;

namespace Ocs.Sql.Syntax;

internal enum TokenKind
{
    End,

    /// <summary>A keyword or an unquoted name, folded to lower case.</summary>
    Word,
    QuotedName,
    String,
    Number,
    Parameter,

    /// <summary>Punctuation, or an operator with a precedence of its own.</summary>
    Symbol,

    /// <summary>Any other operator.</summary>
    Operator,
}

/// <param name="End">The offset just past it.</param>
internal readonly record struct Token(TokenKind Kind, string Text, int End)
{
    /// <summary>What the grammar knows it by; empty where it is a value or a quoted name.</summary>
    public string Key => Kind is TokenKind.Word or TokenKind.Symbol ? Text : "";
}

/// <summary>PostgreSQL's lexical rules. Whatever its versions read differently is relayed.</summary>
internal static class Lexer
{
    private const int MaxNameBytes = 63;

    private static readonly SearchValues<char> OperatorCharacters = SearchValues.Create("+-*/<>=~!@#%^&|`?");
    private static readonly SearchValues<char> NonStandardOperatorCharacters = SearchValues.Create("~!@#%^&|`?");

    /// <summary>The first token at or after <paramref name="offset"/>.</summary>
    public static Token Read(string sql, int offset)
    {
        var start = SkipBlanks(sql, offset);
        if (start == sql.Length)
            return new(TokenKind.End, "", start);
        var next = sql.At(start + 1);
        return sql[start] switch
        {
            '\'' => StringLexer.Quoted(sql, start, hasEscapes: false),
            'e' or 'E' when next == '\'' => StringLexer.Quoted(sql, start + 1, hasEscapes: true),
            'b' or 'B' or 'x' or 'X' or 'n' or 'N' when next == '\'' => throw new RelayException("bit and national strings are not supported"),
            'u' or 'U' when next == '&' && sql.At(start + 2) is '\'' or '"' => throw new RelayException("U& escapes are not supported"),
            '"' => QuotedName(sql, start),
            '$' when char.IsAsciiDigit(next) => Numeral(TokenKind.Parameter, sql, start + 1, SkipDigits(sql, start + 1)),
            '$' => StringLexer.DollarQuoted(sql, start),
            >= '0' and <= '9' => Number(sql, start),
            '.' when char.IsAsciiDigit(next) => Number(sql, start),
            ':' when next == ':' => new(TokenKind.Symbol, "::", start + 2),
            '(' or ')' or ',' or '.' or ';' or '[' or ']' => new(TokenKind.Symbol, sql[start].ToString(), start + 1),
            var first when StartsName(first) => Word(sql, start),
            var first when OperatorCharacters.Contains(first) => Operator(sql, start),
            var other => throw new RelayException($"unexpected character U+{(int)other:X4}"),
        };
    }

    public static char At(this string sql, int offset) => offset < sql.Length ? sql[offset] : '\0';

    public static bool StartsName(char c) => char.IsAsciiLetter(c) || c is '_' or >= '\u0080';

    /// <summary>Skips white space and line comments, but not block comments.</summary>
    public static int SkipSpace(string sql, int offset)
    {
        while (true)
        {
            if (sql.At(offset) is ' ' or '\t' or '\n' or '\r' or '\f')
                offset++;
            else if (sql.At(offset) == '-' && sql.At(offset + 1) == '-')
                offset = sql.AsSpan(offset).IndexOfAny('\n', '\r') is >= 0 and var length ? offset + length : sql.Length;
            else
                return offset;
        }
    }

    private static int SkipBlanks(string sql, int offset)
    {
        for (offset = SkipSpace(sql, offset); sql.At(offset) == '/' && sql.At(offset + 1) == '*'; offset = SkipSpace(sql, offset))
        {
            var depth = 0;
            do
            {
                if (offset >= sql.Length)
                    throw new RelayException("a comment is not closed");
                var change = (sql[offset], sql.At(offset + 1)) switch { ('/', '*') => 1, ('*', '/') => -1, _ => 0 };
                depth += change;
                offset += change == 0 ? 1 : 2;
            }
            while (depth > 0);
        }
        return offset;
    }

    private static Token Word(string sql, int start)
    {
        var end = start + 1;
        while (StartsName(sql.At(end)) || char.IsAsciiDigit(sql.At(end)) || sql.At(end) == '$')
            end++;
        var folded = string.Create(end - start, (sql, start), static (target, source) =>
        {
            source.sql.AsSpan(source.start, target.Length).CopyTo(target);
            foreach (ref var c in target)
                c = char.IsAsciiLetterUpper(c) ? (char)(c | 0x20) : c;
        });
        return Name(TokenKind.Word, folded, end);
    }

    private static Token QuotedName(string sql, int start)
    {
        var end = start;
        while (sql.At(end) == '"')
            end = sql.IndexOf('"', end + 1) is >= 0 and var close ? close + 1 : throw new RelayException("a quoted name is not closed");
        var name = sql[(start + 1)..(end - 1)].Replace("\"\"", "\"", StringComparison.Ordinal);
        return name.Length > 0 ? Name(TokenKind.QuotedName, name, end) : throw new RelayException("a quoted name is empty");
    }

    // PostgreSQL truncates a longer name, and sends a notice.
    private static Token Name(TokenKind kind, string name, int end) => Encoding.UTF8.GetByteCount(name) <= MaxNameBytes
        ? new(kind, name, end)
        : throw new RelayException($"a name is longer than {MaxNameBytes} bytes");

    private static Token Number(string sql, int start)
    {
        var end = SkipDigits(sql, start);
        if (sql.At(end) == '.')
            end = SkipDigits(sql, end + 1);
        if (sql.At(end) is 'e' or 'E' && (sql.At(end + 1) is '+' or '-' ? end + 2 : end + 1) is var exponent && char.IsAsciiDigit(sql.At(exponent)))
            end = SkipDigits(sql, exponent);
        return Numeral(TokenKind.Number, sql, start, end);
    }

    // 0x1F and 1_000 are numbers from version 16 on, and errors before.
    private static Token Numeral(TokenKind kind, string sql, int start, int end) => StartsName(sql.At(end)) || sql.At(end) == '.'
        ? throw new RelayException("a number runs into what follows it")
        : new(kind, sql[start..end], end);

    private static int SkipDigits(string sql, int offset)
    {
        while (char.IsAsciiDigit(sql.At(offset)))
            offset++;
        return offset;
    }

    private static Token Operator(string sql, int start)
    {
        var end = start + 1;
        while (OperatorCharacters.Contains(sql.At(end)) && (sql[end], sql.At(end + 1)) is not (('-', '-') or ('/', '*')))
        {
            if (++end - start > MaxNameBytes)
                throw new RelayException("an operator is too long");
        }

        // So that a<-1 is a < -1, a final sign belongs only to an operator that the SQL standard could not have.
        if (!sql.AsSpan(start..end).ContainsAny(NonStandardOperatorCharacters))
        {
            while (end > start + 1 && sql[end - 1] is '+' or '-')
                end--;
        }
        return sql[start..end] switch
        {
            "!=" => new(TokenKind.Symbol, "<>", end),
            "=>" => throw new RelayException("named arguments are not supported"),
            ("+" or "-" or "*" or "/" or "%" or "^" or "<" or ">" or "=" or "<=" or ">=" or "<>") and var name => new(TokenKind.Symbol, name, end),
            var name => new(TokenKind.Operator, name, end),
        };
    }
}
