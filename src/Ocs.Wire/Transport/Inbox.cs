using System.Buffers;
using System.Runtime.CompilerServices;

namespace Ocs.Wire.Transport;

/// <summary>Bytes received and not yet consumed. It borrows a large buffer for a long message or a fast stream, and idles on a small one.</summary>
internal sealed class Inbox
{
    private const int OwnBytes = 2048;
    private const int StreamingBytes = 64 * 1024;

    private readonly Channel _channel;
    private readonly byte[] _own = new byte[OwnBytes];
    private byte[] _buffer;
    private int _start;
    private int _end;

    public Inbox(Channel channel) => (_channel, _buffer) = (channel, _own);

    public int Count => _end - _start;

    /// <summary>Valid until the next read.</summary>
    public Memory<byte> Memory => _buffer.AsMemory(_start, Count);

    public Span<byte> Span => _buffer.AsSpan(_start, Count);

    public void Consume(int bytes) => _start += bytes;

    /// <summary>Reads once, with room for <paramref name="wanted"/> bytes in all. False at the end of the stream.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<bool> ReadAsync(int wanted = 0, CancellationToken cancel = default)
    {
        MakeRoom(Math.Max(wanted, Count + 1));
        var received = await _channel.ReadAsync(_buffer.AsMemory(_end), cancel);
        _end += received;
        return received > 0;
    }

    /// <summary>Reads until <paramref name="bytes"/> are here.</summary>
    public async ValueTask RequireAsync(int bytes, CancellationToken cancel)
    {
        while (Count < bytes)
        {
            if (!await ReadAsync(bytes, cancel))
                throw new EndOfStreamException();
        }
    }

    private void MakeRoom(int bytes)
    {
        // A read that filled the buffer probably left more behind.
        if (_end == _buffer.Length || (Count > 0 && _buffer != _own))
            bytes = Math.Max(bytes, StreamingBytes);
        var next = bytes <= OwnBytes ? _own : bytes <= _buffer.Length ? _buffer : ArrayPool<byte>.Shared.Rent(bytes);
        if (next != _buffer || _start > 0)
            Span.CopyTo(next);
        if (next != _buffer && _buffer != _own)
            ArrayPool<byte>.Shared.Return(_buffer);
        (_buffer, _start, _end) = (next, 0, Count);
    }
}
