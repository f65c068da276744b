using System.Buffers;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Arrow;

/// <summary>Collects bytes in pooled chunks, so that output of unknown size is copied once, into an array of exactly its size.</summary>
internal sealed class ChunkStream : Stream
{
    private const int ChunkBytes = 64 << 10;

    private readonly List<byte[]> _chunks = [];
    private long _length;

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => _length;

    public override long Position { get => _length; set => throw new NotSupportedException(); }

    /// <param name="spareBytes">Room at the end, with undefined contents.</param>
    public byte[] ToArray(int spareBytes)
    {
        var bytes = MemoryBudget.Unlimited.Allocate<byte>(_length + spareBytes);
        for (var i = 0; i < _chunks.Count; i++)
            _chunks[i].AsSpan(0, (int)Math.Min(ChunkBytes, _length - i * ChunkBytes)).CopyTo(bytes.AsSpan(i * ChunkBytes));
        return bytes;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            var at = (int)(_length % ChunkBytes);
            if (at == 0)
                _chunks.Add(ArrayPool<byte>.Shared.Rent(ChunkBytes));
            var count = Math.Min(buffer.Length, ChunkBytes - at);
            buffer[..count].CopyTo(_chunks[^1].AsSpan(at));
            buffer = buffer[count..];
            _length += count;
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _chunks.ForEach(chunk => ArrayPool<byte>.Shared.Return(chunk));
        _chunks.Clear();
        base.Dispose(disposing);
    }
}
