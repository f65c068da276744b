using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Ocs.Warehouses.Loads;

/// <summary>Reads a binary COPY stream in runs of whole rows, so that callers decode fields with no I/O between them.</summary>
internal sealed class CopyReader(Stream stream)
{
    private const int HeaderBytes = 19;

    private byte[] _buffer = new byte[64 * 1024];
    private int _start;
    private int _end;
    private int _rowsEnd;
    private bool _hasHeader;

    /// <summary>The rows of the last run: each a 16-bit field count, then fields for <see cref="TakeField"/>.</summary>
    public ReadOnlySpan<byte> Rows => _buffer.AsSpan(_start.._rowsEnd);

    public int RowCount { get; private set; }

    /// <summary>Moves past one field; false for NULL.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TakeField(scoped ref ReadOnlySpan<byte> rows, out ReadOnlySpan<byte> field)
    {
        var length = BinaryPrimitives.ReadInt32BigEndian(rows);
        field = rows.Slice(4, Math.Max(length, 0));
        rows = rows[(4 + field.Length)..];
        return length >= 0;
    }

    /// <summary>Reads the next run, of at most <paramref name="maxRows"/>; false at the end. It blocks: call it off the thread pool for a long stream.</summary>
    public bool Read(int maxRows)
    {
        _start = _rowsEnd;
        while (!FindRows(maxRows))
        {
            if (_end - _start == _buffer.Length)
                Array.Resize(ref _buffer, _buffer.Length * 2);
            _buffer.AsSpan(_start.._end).CopyTo(_buffer);
            (_start, _end) = (0, _end - _start);
            var read = stream.ReadAtLeast(_buffer.AsSpan(_end), _buffer.Length - _end, throwOnEndOfStream: false);
            if (read == 0)
                return false;
            _end += read;
        }
        return true;
    }

    private bool FindRows(int maxRows)
    {
        if (!_hasHeader && _end >= HeaderBytes)
            (_hasHeader, _start) = (true, HeaderBytes);
        var data = _buffer.AsSpan(0, _hasHeader ? _end : 0);
        (_rowsEnd, RowCount) = (_start, 0);
        while (RowCount < maxRows && _rowsEnd + 2 <= data.Length)
        {
            int fields = BinaryPrimitives.ReadInt16BigEndian(data[_rowsEnd..]);
            var at = _rowsEnd + 2;
            for (; fields > 0 && at + 4 <= data.Length; fields--)
                at += 4 + Math.Max(BinaryPrimitives.ReadInt32BigEndian(data[at..]), 0);
            if (fields != 0 || at > data.Length)
                break;
            (_rowsEnd, RowCount) = (at, RowCount + 1);
        }
        return RowCount > 0;
    }
}
