using System.Text;
using Ocs.Wire.Messages;

namespace Ocs.Wire.State;

/// <summary>Splits SQL just finely enough to tell words and punctuation from the insides of strings and comments. Copy it to look ahead.</summary>
/// <param name="backslashEscapes">Whether standard_conforming_strings is off.</param>
internal ref struct SqlTokens(ReadOnlySpan<byte> sql, bool backslashEscapes)
{
    private readonly int _length = sql.Length;
    private ReadOnlySpan<byte> _rest = sql;

    /// <summary>Where the current token ends.</summary>
    public readonly int End => _length - _rest.Length;

    /// <summary>Whether the text ended inside a block comment.</summary>
    public bool IsInComment { get; private set; }

    /// <summary>With its quotes, if any. Empty at the end.</summary>
    public ReadOnlySpan<byte> Current { get; private set; }

    /// <summary>The current token as a name, folded as PostgreSQL folds it. Null if it is none, or has Unicode escapes.</summary>
    public readonly string? Name => Current switch
    {
        [(byte)'"', .. var quoted, (byte)'"'] => Names.Decode(Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(quoted).Replace("\"\"", "\""))),
        [var first, ..] when IsLetter(first) && !_rest.StartsWith((byte)'&') =>
            string.Concat(Names.Decode(Current).Select(c => char.IsAsciiLetterUpper(c) ? char.ToLowerInvariant(c) : c)),
        _ => null,
    };

    public readonly bool Is(ReadOnlySpan<byte> keyword) => Current.Length == keyword.Length && Ascii.EqualsIgnoreCase(Current, keyword);

    public bool MoveNext()
    {
        SkipBlanks();
        var length = _rest switch
        {
            [] => 0,
            [(byte)'\'', ..] => QuotedLength(0, backslashEscapes),
            [(byte)'"', ..] => QuotedLength(0, false),
            [(byte)'e' or (byte)'E', (byte)'\'', ..] => QuotedLength(1, true),
            [(byte)'$', ..] => DollarQuotedLength(),
            [var first, ..] when IsLetter(first) => WordLength(withDollars: true),
            [>= (byte)'0' and <= (byte)'9', ..] => WordLength(withDollars: false),
            _ => 1,
        };
        Current = _rest[..length];
        _rest = _rest[length..];
        return length > 0;
    }

    private static bool IsLetter(byte b) => char.IsAsciiLetter((char)b) || b is (byte)'_' or >= 0x80;

    private readonly int WordLength(bool withDollars)
    {
        var end = 1;
        while (end < _rest.Length && (IsLetter(_rest[end]) || char.IsAsciiDigit((char)_rest[end]) || (withDollars && _rest[end] == '$')))
            end++;
        return end;
    }

    private readonly int QuotedLength(int opening, bool escapes)
    {
        var quote = _rest[opening];
        for (var i = opening + 1; i < _rest.Length; i++)
        {
            if (_rest[i] == quote && (i + 1 == _rest.Length || _rest[i + 1] != quote))
            {
                if (!escapes || Continuation(i + 1) is not { } reopening)
                    return i + 1;
                i = reopening;
            }
            else if (_rest[i] == quote || (escapes && _rest[i] == '\\'))
            {
                i++;
            }
        }
        return _rest.Length;
    }

    /// <summary>Where a string goes on, escapes and all, if only blanks and comments with a line break among them come first.</summary>
    private readonly int? Continuation(int from)
    {
        var (hasBreak, inComment) = (false, false);
        for (var i = from; i < _rest.Length; i++)
        {
            if (_rest[i] is (byte)'\n' or (byte)'\r')
                (hasBreak, inComment) = (true, false);
            else if (inComment || _rest[i..].StartsWith("--"u8))
                inComment = true;
            else if (_rest[i] is not ((byte)' ' or (byte)'\t' or (byte)'\f'))
                return hasBreak && _rest[i] == '\'' ? i : null;
        }
        return null;
    }

    private readonly int DollarQuotedLength()
    {
        var tag = WordLength(withDollars: false) + 1;
        if (tag > _rest.Length || _rest[tag - 1] != '$' || char.IsAsciiDigit((char)_rest[1]))
            return 1;
        var body = _rest[tag..].IndexOf(_rest[..tag]);
        return body < 0 ? _rest.Length : 2 * tag + body;
    }

    private void SkipBlanks()
    {
        while (true)
        {
            if (_rest is [(byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'\r' or (byte)'\f', ..])
                _rest = _rest[1..];
            else if (_rest is [(byte)'-', (byte)'-', ..])
                _rest = _rest.IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and var end ? _rest[end..] : [];
            else if (_rest is [(byte)'/', (byte)'*', ..])
                SkipBlockComment();
            else
                return;
        }
    }

    private void SkipBlockComment()
    {
        var depth = 0;
        do
        {
            var step = _rest.StartsWith("/*"u8) ? 1 : _rest.StartsWith("*/"u8) ? -1 : 0;
            depth += step;
            _rest = _rest[(step == 0 ? 1 : 2)..];
        }
        while (depth > 0 && !_rest.IsEmpty);
        IsInComment = depth > 0;
    }
}
