using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;

namespace Ocs.Wire.Transport;

/// <summary>Messages gathered for one write. Like <see cref="Inbox"/>, it holds a large buffer only while it needs one.</summary>
internal sealed class Outbox
{
    private const int OwnBytes = 1024;
    private const int FullBytes = 48 * 1024;

    private readonly byte[] _own = new byte[OwnBytes];
    private byte[] _buffer;
    private int _lengthAt;

    public Outbox() => _buffer = _own;

    public int Count { get; private set; }

    /// <summary>Whether it should be flushed before more is added.</summary>
    public bool IsFull => Count >= FullBytes;

    public ReadOnlySpan<byte> Span => _buffer.AsSpan(0, Count);

    /// <summary>Starts a message, whose length <see cref="End"/> fills in.</summary>
    public Outbox Begin(byte type)
    {
        Byte(type);
        _lengthAt = Count;
        return Int32(0);
    }

    public void End() => BinaryPrimitives.WriteInt32BigEndian(_buffer.AsSpan(_lengthAt), Count - _lengthAt);

    public Outbox Byte(byte value)
    {
        Take(1)[0] = value;
        return this;
    }

    public Outbox Int16(int value)
    {
        BinaryPrimitives.WriteInt16BigEndian(Take(2), (short)value);
        return this;
    }

    public Outbox Int32(int value)
    {
        BinaryPrimitives.WriteInt32BigEndian(Take(4), value);
        return this;
    }

    public Outbox Bytes(ReadOnlySpan<byte> value)
    {
        value.CopyTo(Take(value.Length));
        return this;
    }

    /// <summary>A zero-terminated string.</summary>
    public Outbox String(string value, Encoding encoding)
    {
        encoding.GetBytes(value, Take(encoding.GetByteCount(value)));
        return Byte(0);
    }

    /// <summary>Takes back the last bytes added.</summary>
    public void Retract(int bytes) => Count -= bytes;

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask FlushAsync(Channel channel, CancellationToken cancel = default)
    {
        if (Count == 0)
            return;
        await channel.WriteAsync(_buffer.AsMemory(0, Count), cancel);
        Count = 0;
        Use(_own);
    }

    private Span<byte> Take(int bytes)
    {
        if (Count + bytes > _buffer.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Max(Count + bytes, 4 * _buffer.Length));
            Span.CopyTo(larger);
            Use(larger);
        }
        Count += bytes;
        return _buffer.AsSpan(Count - bytes, bytes);
    }

    private void Use(byte[] buffer)
    {
        if (_buffer != _own)
            ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = buffer;
    }
}
