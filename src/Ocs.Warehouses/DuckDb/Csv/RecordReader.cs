namespace Ocs.Warehouses.DuckDb.Csv;

/// <summary>
/// Splits text into records, skipping those with no value. A quote is special only at the start of a field, so that 5" swallows
/// no rows, and quoting that could swallow rows is refused with its line.
/// </summary>
internal sealed class RecordReader(TextReader text, char delimiter) : IDisposable
{
    /// <summary>The delimiter of a file with one column.</summary>
    public const char NoDelimiter = '\uFFFF';

    private const int LongestRecord = 8 * 1024 * 1024;
    private const string QuoteFix = "put the whole field in quotes and double each quote inside it";

    private char[] _buffer = new char[64 * 1024];
    private (int Start, int Length, bool Quoted)[] _fields = new (int, int, bool)[16];
    private int _start;
    private int _end;
    private bool _atEnd;
    private long _nextLine = 1;

    /// <summary>The line on which the record starts.</summary>
    public long Line { get; private set; }

    /// <summary>Whether an empty row comes just before the record.</summary>
    public bool AfterGap { get; private set; }

    public int Count { get; private set; }

    /// <summary>The count of fields up to the last one with a value.</summary>
    public int Extent { get; private set; }

    /// <summary>A field without the padding around it.</summary>
    public ReadOnlySpan<char> this[int field] => field < Count ? Trim(Verbatim(field)) : default;

    /// <summary>A field as text, which keeps any padding inside its quotes.</summary>
    public ReadOnlySpan<char> Text(int field) => _fields[field].Quoted ? Verbatim(field).TrimEnd('\0') : this[field];

    public string[] ToArray() => [.. Enumerable.Range(0, Count).Select(field => this[field].ToString())];

    public bool Read()
    {
        for (AfterGap = false; ; AfterGap = true)
        {
            Line = _nextLine;
            while (!Split())
            {
                if (_atEnd)
                    return false;
                Fill();
            }
            for (Extent = Count; Extent > 0 && this[Extent - 1].IsEmpty;)
                Extent--;
            if (Extent > 0)
                return true;
        }
    }

    public void Dispose() => text.Dispose();

    private Span<char> Verbatim(int field) => _buffer.AsSpan(_fields[field].Start, _fields[field].Length);

    private static ReadOnlySpan<char> Trim(ReadOnlySpan<char> field)
    {
        while (field.Length > 0 && IsPadding(field[0]))
            field = field[1..];
        while (field.Length > 0 && IsPadding(field[^1]))
            field = field[..^1];
        return field;
    }

    /// <summary>Fixed-width exports pad with NUL, DOS ends a file with Ctrl-Z, and joined files have byte order marks inside.</summary>
    private static bool IsPadding(char letter) => letter is not (> ' ' and < '\x7F') && (char.IsWhiteSpace(letter) || letter is '\0' or '\x1A' or '\uFEFF');

    private void Fill()
    {
        if (_end - _start >= LongestRecord)
            throw Refusal.Of($"the row on line {Line} is longer than 8 million characters", "look there for a quote that is never closed");
        if (_end - _start == _buffer.Length)
            Array.Resize(ref _buffer, _buffer.Length * 2);
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
        _end += text.ReadBlock(_buffer.AsSpan(_end));
        _atEnd = _end < _buffer.Length;
    }

    /// <summary>False, with nothing consumed, if the buffer does not hold the whole record.</summary>
    private bool Split()
    {
        var data = _buffer.AsSpan(0, _end);
        var (at, anyQuoted) = (_start, false);
        if (at == data.Length)
            return false;
        for (Count = 0; ; at++)
        {
            while (at < data.Length && data[at] == ' ')
                at++;
            var (start, close) = (at, -1);
            if (at < data.Length && data[at] == '"')
            {
                if ((close = ClosingQuote(data, at + 1)) < 0)
                    return _atEnd ? throw Refusal.Of($"a quote in field {Count + 1} of line {Line} is never closed", QuoteFix) : false;
                at = close + 1;
            }
            var length = data[at..].IndexOfAny(delimiter, '\n', '\r');
            var end = length < 0 ? data.Length : at + length;
            // One more character tells CR from CRLF.
            if (end + 1 >= data.Length && !_atEnd)
                return false;
            if (Count == _fields.Length)
                Array.Resize(ref _fields, Count * 2);
            _fields[Count] = Field(data, start, close, end);
            anyQuoted |= _fields[Count++].Quoted;
            if ((at = end) == data.Length || data[at] != delimiter)
                break;
        }
        _start = Math.Min(data.Length, at + (data[at..] is ['\r', '\n', ..] ? 2 : 1));
        _nextLine++;
        if (anyQuoted)
            Unescape();
        return true;
    }

    private (int Start, int Length, bool Quoted) Field(ReadOnlySpan<char> data, int start, int close, int end)
    {
        // ="00123" is how exports stop Excel from dropping zeros.
        if (close < 0)
            return data[start..end] is ['=', '"', .. var code, '"'] && !code.Contains('"') ? (start + 2, code.Length, false) : (start, end - start, false);
        if (Trim(data[(close + 1)..end]).IsEmpty)
            return (start + 1, close - start - 1, true);
        // In "Big" Joe the quotes are part of the text.
        if (!data[start..close].ContainsAny(delimiter, '\n', '\r') && data[close - 1] != '\\')
            return (start, end - start, false);
        throw Refusal.Of($"field {Count + 1} of line {Line} goes on after its closing quote: {Refusal.Quote(data[start..end].ToString())}", QuoteFix);
    }

    private static int ClosingQuote(ReadOnlySpan<char> data, int at)
    {
        for (; data[at..].IndexOf('"') is >= 0 and var next; at += next + 2)
        {
            if (data[(at + next)..] is not ['"', '"', ..])
                return at + next;
        }
        return -1;
    }

    /// <summary>Undoubles quotes in place, and counts the lines inside fields.</summary>
    private void Unescape()
    {
        for (var field = 0; field < Count; field++)
        {
            var value = Verbatim(field);
            if (!_fields[field].Quoted || !value.ContainsAny('"', '\n', '\r'))
                continue;
            var length = 0;
            for (var at = 0; at < value.Length; at += value[at] == '"' ? 2 : 1)
            {
                if (value[at..] is ['\n', ..] or ['\r'] or ['\r', not '\n', ..])
                    _nextLine++;
                value[length++] = value[at];
            }
            _fields[field].Length = length;
        }
    }
}
