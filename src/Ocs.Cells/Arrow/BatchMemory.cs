using System.Buffers;
using Apache.Arrow.Memory;

namespace Ocs.Cells.Arrow;

/// <summary>Pooled memory for the buffers of one batch, all given back at once. Arrow's own allocator is native, zeroed and unbounded.</summary>
internal sealed class BatchMemory(long maxBytes) : MemoryAllocator, IDisposable
{
    private readonly List<byte[]> _rented = [];
    private long _bytes;

    public Memory<byte> Rent(int length)
    {
        if ((_bytes += length) > maxBytes)
            throw new InvalidDataException("the cells are larger than the memory allowed for them");
        _rented.Add(ArrayPool<byte>.Shared.Rent(length));
        return _rented[^1].AsMemory(0, length);
    }

    public void ReturnAll()
    {
        _rented.ForEach(array => ArrayPool<byte>.Shared.Return(array));
        _rented.Clear();
        _bytes = 0;
    }

    public void Dispose() => ReturnAll();

    protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated) => new Loan(Rent(bytesAllocated = length));

    private sealed record Loan(Memory<byte> Memory) : IMemoryOwner<byte>
    {
        public void Dispose()
        {
        }
    }
}
