using System.Buffers.Binary;

namespace Ocs.Cluster.Network.Requests;

/// <summary>A message too large for a frame waits at the answering node as a parcel, which the asker fills or fetches piece by piece.</summary>
internal enum FrameKind : byte
{
    /// <summary>A probe, whose id is the time at which it was sent.</summary>
    Ping,

    /// <summary>The body is a request.</summary>
    Ask,

    /// <summary>The body is a piece of a request.</summary>
    Put,

    /// <summary>The parcel is a request, and whole.</summary>
    AskParcel,

    /// <summary>Wants a piece of a reply.</summary>
    Get,

    /// <summary>Wants a full frame of nothing, to time.</summary>
    GetFiller,

    /// <summary>The parcel is no longer wanted. This has no answer.</summary>
    Drop,

    // The rest are answers, with the id of what they answer.
    Pong,
    Ok,

    /// <summary>The reply waits as a parcel, under the request's id.</summary>
    Large,

    /// <summary>The body says why.</summary>
    Failed,
}

/// <summary>What Akka carries between two nodes' exchanges, as a byte array.</summary>
/// <param name="Size">Of the whole parcel.</param>
internal readonly record struct Frame(FrameKind Kind, long Id = 0, long Parcel = 0, int Offset = 0, int Size = 0, ReadOnlyMemory<byte> Body = default)
{
    /// <summary>Small enough to keep every copy off the large object heap.</summary>
    public const int MaxBodyBytes = 64 << 10;

    private const int IdAt = 1, ParcelAt = IdAt + sizeof(long), OffsetAt = ParcelAt + sizeof(long), SizeAt = OffsetAt + sizeof(int), BodyAt = SizeAt + sizeof(int);

    public bool IsAnswer => Kind >= FrameKind.Pong;

    public static Frame? Decode(byte[] bytes) => bytes.Length < BodyAt ? null : new Frame(
        (FrameKind)bytes[0], BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(IdAt)), BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(ParcelAt)),
        BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(OffsetAt)), BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(SizeAt)), bytes.AsMemory(BodyAt));

    /// <summary>The part of a parcel that the frame at an offset carries.</summary>
    public static ReadOnlyMemory<byte> Piece(ReadOnlyMemory<byte> parcel, int offset) => parcel.Slice(offset, Math.Min(MaxBodyBytes, parcel.Length - offset));

    public byte[] Encode()
    {
        var bytes = GC.AllocateUninitializedArray<byte>(BodyAt + Body.Length);
        bytes[0] = (byte)Kind;
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(IdAt), Id);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(ParcelAt), Parcel);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(OffsetAt), Offset);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(SizeAt), Size);
        Body.CopyTo(bytes.AsMemory(BodyAt));
        return bytes;
    }
}
