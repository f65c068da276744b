namespace Ocs.Cluster.Queries;

/// <summary>Reads the leading words of a statement, past white space and comments.</summary>
internal ref struct Words(ReadOnlySpan<char> text)
{
    private ReadOnlySpan<char> _rest = text;

    public ReadOnlySpan<char> Rest
    {
        get
        {
            SkipBlanks();
            return _rest;
        }
    }

    /// <summary>Whether only semicolons remain.</summary>
    public bool IsAtEnd
    {
        get
        {
            while (Rest.StartsWith(';'))
                _rest = _rest[1..];
            return _rest.IsEmpty;
        }
    }

    /// <summary>The next word in lower case, dots included; empty if something else comes next.</summary>
    public string Next()
    {
        SkipBlanks();
        var length = 0;
        while (length < _rest.Length && (char.IsLetterOrDigit(_rest[length]) || _rest[length] is '_' or '.' or '$'))
            length++;
        var word = _rest[..length].ToString().ToLowerInvariant();
        _rest = _rest[length..];
        return word;
    }

    private void SkipBlanks()
    {
        for (var depth = 0; !(_rest = _rest.TrimStart(" \t\r\n\f")).IsEmpty;)
        {
            if (_rest.StartsWith("/*") || (depth > 0 && _rest.StartsWith("*/")))
            {
                depth += _rest[0] == '/' ? 1 : -1;
                _rest = _rest[2..];
            }
            else if (depth > 0)
            {
                _rest = _rest[1..];
            }
            else if (_rest.StartsWith("--"))
            {
                _rest = _rest.IndexOfAny('\r', '\n') is >= 0 and var end ? _rest[end..] : [];
            }
            else
            {
                return;
            }
        }
    }
}
