using System.Runtime.InteropServices;
using Hyperion;

namespace Ocs.Cluster.Network.Requests;

/// <summary>Hyperion, limited to the protocol's types. It runs on the thread that asks or answers, so Akka's own actors only move bytes.</summary>
internal sealed class MessageCodec(Protocol protocol)
{
    public const int MaxBytes = 1 << 30;

    private readonly Lazy<Serializer> _serializer = new(() => Create(protocol, new AllowList(protocol)));

    /// <summary>Compiles the serializers, which would otherwise make the first request of each kind miss its deadline.</summary>
    public void Warm()
    {
        foreach (var type in protocol.Types.Where(Protocol.IsRecord))
            _serializer.Value.GetSerializerByType(type);
    }

    /// <exception cref="PeerException">The message holds a type that may not travel, or is too large.</exception>
    public ReadOnlyMemory<byte> Encode(IPeerMessage message)
    {
        using var output = new SnugStream();
        try
        {
            _serializer.Value.Serialize(message, output);
        }
        catch (Exception error)
        {
            throw new PeerException($"{message.GetType().Name} cannot be sent: {error.Message}", error);
        }
        return output.GetBuffer().AsMemory(0, (int)output.Length);
    }

    /// <exception cref="PeerException">The bytes are damaged, or hold a type that may not travel.</exception>
    public IPeerMessage Decode(ReadOnlyMemory<byte> bytes)
    {
        MemoryMarshal.TryGetArray(bytes, out var array);
        try
        {
            using var input = new MemoryStream(array.Array!, array.Offset, array.Count, writable: false);
            return _serializer.Value.Deserialize<IPeerMessage>(input) ?? throw new InvalidDataException("it is empty");
        }
        catch (Exception error)
        {
            throw new PeerException($"a message cannot be read: {error.Message}", error);
        }
    }

    /// <summary>A known type is written as its place in the list, and not by name.</summary>
    private static Serializer Create(Protocol protocol, AllowList allowed) => new(new SerializerOptions(
        versionTolerance: false, preserveObjectReferences: false, surrogates: null, serializerFactories: [allowed],
        knownTypes: protocol.Types.Where(Protocol.IsRecord), ignoreISerializable: true, packageNameOverrides: null, disallowUnsafeTypes: true, typeFilter: allowed));

    /// <summary>Leaves room after a large array, so that the few bytes that follow do not double the buffer.</summary>
    private sealed class SnugStream : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            if (Length + count > MaxBytes)
                throw new InvalidDataException($"it is larger than {ByteSize.Format(MaxBytes)}");
            if (count > Capacity && count > Frame.MaxBodyBytes)
                Capacity = (int)Length + count + Frame.MaxBodyBytes;
            base.Write(buffer, offset, count);
        }
    }
}
