using System.Runtime.InteropServices;

namespace Ocs.Cluster.Network.Requests;

/// <summary>The large requests that are arriving at this node, and the large replies that are being fetched from it.</summary>
internal sealed class Parcels(TimeProvider time)
{
    /// <summary>An asker that has not come for a piece in this long has died, or its word to drop the parcel was lost.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Dictionary<(string Asker, long Id), Parcel> _held = [];
    private readonly Lock _lock = new();

    /// <summary>At most the size of the largest message.</summary>
    public long HeldBytes { get; private set; }

    public void Hold(string asker, long id, ReadOnlyMemory<byte> reply)
    {
        lock (_lock)
            Add(asker, id, reply.Length, () => MemoryMarshal.AsMemory(reply));
    }

    public ReadOnlyMemory<byte> Piece(string asker, long id, int offset)
    {
        lock (_lock)
            return Frame.Piece(Touch(asker, id).Bytes, offset);
    }

    /// <summary>Pieces come in order, so a gap means that a connection broke and took some with it.</summary>
    public void Fill(string asker, Frame piece)
    {
        lock (_lock)
        {
            if (piece.Offset == 0)
                Add(asker, piece.Parcel, piece.Size, () => GC.AllocateUninitializedArray<byte>(piece.Size));
            var parcel = Touch(asker, piece.Parcel);
            if (piece.Offset != parcel.Filled)
                throw new PeerException("a part of the request was lost");
            piece.Body.CopyTo(parcel.Bytes[piece.Offset..]);
            parcel.Filled += piece.Body.Length;
        }
    }

    public ReadOnlyMemory<byte> Take(string asker, long id)
    {
        lock (_lock)
        {
            var parcel = Touch(asker, id);
            Drop(asker, id);
            return parcel.Filled == parcel.Bytes.Length ? parcel.Bytes : throw new PeerException("a part of the request was lost");
        }
    }

    public void Drop(string asker, long id)
    {
        lock (_lock)
            HeldBytes -= _held.Remove((asker, id), out var parcel) ? parcel.Bytes.Length : 0;
    }

    public void DropAbandoned()
    {
        lock (_lock)
        {
            foreach (var ((asker, id), _) in _held.Where(held => time.GetElapsedTime(held.Value.TouchedAt) > Patience).ToList())
                Drop(asker, id);
        }
    }

    private void Add(string asker, long id, int size, Func<Memory<byte>> bytes)
    {
        if (size < 0 || HeldBytes + size > MessageCodec.MaxBytes)
            throw new PeerException($"it has {ByteSize.Format(HeldBytes)} in transit, and no room for {ByteSize.Format(size)} more");
        _held.Add((asker, id), new Parcel(bytes()) { TouchedAt = time.GetTimestamp() });
        HeldBytes += size;
    }

    private Parcel Touch(string asker, long id)
    {
        var parcel = _held.GetValueOrDefault((asker, id)) ?? throw new PeerException("the transfer was given up");
        parcel.TouchedAt = time.GetTimestamp();
        return parcel;
    }

    private sealed class Parcel(Memory<byte> bytes)
    {
        public Memory<byte> Bytes { get; } = bytes;

        public int Filled { get; set; }

        public long TouchedAt { get; set; }
    }
}
