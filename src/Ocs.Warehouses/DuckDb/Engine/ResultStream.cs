using System.Buffers;
using DuckDB.NET.Native;

namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>A running statement's rows, a chunk at a time, in PostgreSQL's binary COPY format without its trailer.</summary>
internal sealed class ResultStream : Stream
{
    private readonly ArrayBufferWriter<byte> _bytes = new(64 * 1024);
    private readonly CancellationToken _cancel;
    private readonly Interrupter _interrupter;
    private readonly ChunkEncoder? _encoder;
    private DuckDBResult _result;
    private int _taken;
    private bool _hasEnded;

    public ResultStream(DuckDBNativeConnection connection, DuckDBPreparedStatement statement, CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        (_cancel, _interrupter) = (cancel, new Interrupter(connection, cancel));
        try
        {
            NativeMethods.PreparedStatements.DuckDBExecutePreparedStreaming(statement, out _result);
            ThrowIfFailed();
            _encoder = new ChunkEncoder(ref _result);
            _bytes.Write<byte>([.. "PGCOPY\n"u8, 0xFF, .. "\r\n\0\0\0\0\0\0\0\0\0"u8]);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        while (_taken == _bytes.WrittenCount && !_hasEnded)
            Fetch();
        var count = Math.Min(buffer.Length, _bytes.WrittenCount - _taken);
        _bytes.WrittenSpan.Slice(_taken, count).CopyTo(buffer);
        _taken += count;
        return count;
    }

    public override void Flush() => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _interrupter.Dispose();
        NativeMethods.Query.DuckDBDestroyResult(ref _result);
        _hasEnded = true;
        base.Dispose(disposing);
    }

    private void Fetch()
    {
        _bytes.ResetWrittenCount();
        _taken = 0;
        using var chunk = NativeMethods.Query.DuckDBFetchChunk(_result);
        _hasEnded = chunk.DangerousGetHandle() == 0;
        ThrowIfFailed();
        if (!_hasEnded)
            _encoder!.Write(chunk, _bytes);
    }

    private void ThrowIfFailed()
    {
        _cancel.ThrowIfCancellationRequested();
        if (NativeMethods.Query.DuckDBResultError(ref _result) is { Length: > 0 } message)
            throw DuckDbException.Of(message);
    }
}
