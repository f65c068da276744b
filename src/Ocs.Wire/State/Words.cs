using System.Text;
using System.Text.RegularExpressions;
using Ocs.Wire.Messages;

namespace Ocs.Wire.State;

/// <summary>Reads a session command from left to right.</summary>
internal ref partial struct Words
{
    private readonly ReadOnlySpan<byte> _sql;
    private SqlTokens _tokens;

    public Words(ReadOnlySpan<byte> sql)
    {
        _sql = sql;
        _tokens = new SqlTokens(sql, backslashEscapes: false);
        _tokens.MoveNext();
    }

    public readonly bool AtEnd => _tokens.Current.IsEmpty;

    /// <summary>Whether nothing is left, not even a comment that lacks its end.</summary>
    public readonly bool EndsCleanly => AtEnd && !_tokens.IsInComment;

    public readonly ReadOnlySpan<byte> Next => _tokens.Current;

    /// <summary>Null if the next word is no name.</summary>
    public readonly string? NextName => _tokens.Name;

    /// <summary>The text as far as the end of the next word.</summary>
    public readonly ReadOnlySpan<byte> UpToNext => _sql[.._tokens.End];

    public readonly ReadOnlySpan<byte> AfterNext => _sql[_tokens.End..];

    public readonly ReadOnlySpan<byte> FromNext => _sql[(_tokens.End - Next.Length)..];

    /// <summary>The text from the next word on, of which there must be some.</summary>
    public readonly string Rest => AtEnd ? throw Unexpected() : Encoding.UTF8.GetString(FromNext);

    public readonly bool Is(string word) => Ascii.EqualsIgnoreCase(Next, word);

    public void Skip() => _tokens.MoveNext();

    /// <summary>Moves past the words of a phrase, if all of them are next.</summary>
    public bool Take(string phrase)
    {
        var ahead = _tokens;
        foreach (var word in phrase.AsSpan().Split(' '))
        {
            if (!Ascii.EqualsIgnoreCase(ahead.Current, phrase.AsSpan(word)))
                return false;
            ahead.MoveNext();
        }
        _tokens = ahead;
        return true;
    }

    /// <summary>The first of the phrases that is next, or null.</summary>
    public string? TakeAny(params ReadOnlySpan<string> phrases)
    {
        foreach (var phrase in phrases)
        {
            if (Take(phrase))
                return phrase;
        }
        return null;
    }

    public string Name()
    {
        var name = _tokens.Name ?? throw Unexpected();
        _tokens.MoveNext();
        return name;
    }

    public string DottedName()
    {
        var name = new StringBuilder(Name());
        while (Take("."))
            name.Append('.').Append(Name());
        return name.ToString();
    }

    /// <summary>Empty if no number is next.</summary>
    public string Number()
    {
        var number = new StringBuilder();
        for (; Next is [(>= (byte)'0' and <= (byte)'9') or (byte)'.' or (byte)'-' or (byte)'+', ..]; Skip())
            number.Append(Encoding.UTF8.GetString(Next));
        return number.ToString();
    }

    /// <summary>A setting's value: strings, names and numbers, with commas between.</summary>
    public string Value()
    {
        List<string> items = [Item()];
        while (Take(","))
            items.Add(Item());
        return string.Join(", ", items);
    }

    public readonly StatementException Unexpected() =>
        new(SqlStates.SyntaxError, AtEnd ? "syntax error at end of input" : $"syntax error at or near \"{Encoding.UTF8.GetString(_tokens.Current)}\"");

    [GeneratedRegex(@"\\(['\\])|'(')")]
    private static partial Regex Escape();

    private string Item()
    {
        if (Number() is { Length: > 0 } number)
            return number;
        var item = Encoding.UTF8.GetString(_tokens.Current) switch
        {
            ['\'', .. var text, '\''] => text.Replace("''", "'", StringComparison.Ordinal),
            ['e' or 'E', '\'', .. var text, '\''] => Escape().Replace(text, "$1$2"),
            ['"', .. var text, '"'] => text.Replace("\"\"", "\"", StringComparison.Ordinal),
            ['$', .., '$'] and var text when text.IndexOf('$', 1) + 1 is var tag && text.Length >= 2 * tag => text[tag..^tag],
            var word when _tokens.Name is not null => word.ToLowerInvariant(),
            _ => throw Unexpected(),
        };
        _tokens.MoveNext();
        return item;
    }
}
