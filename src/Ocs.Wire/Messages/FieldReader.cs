using System.Buffers.Binary;

namespace Ocs.Wire.Messages;

/// <summary>Reads the fields of a message's body in order. Running off its end is a protocol violation.</summary>
internal ref struct FieldReader(ReadOnlySpan<byte> body)
{
    private ReadOnlySpan<byte> _rest = body;

    public byte Byte() => Bytes(1)[0];

    public short Int16() => BinaryPrimitives.ReadInt16BigEndian(Bytes(2));

    public int Count() => (ushort)Int16();

    public int Int32() => BinaryPrimitives.ReadInt32BigEndian(Bytes(4));

    public ReadOnlySpan<byte> Bytes(int count)
    {
        if ((uint)count > (uint)_rest.Length)
            throw new MalformedBodyException("insufficient data left in message");
        var bytes = _rest[..count];
        _rest = _rest[count..];
        return bytes;
    }

    /// <summary>A zero-terminated string, without its terminator.</summary>
    public ReadOnlySpan<byte> String()
    {
        var length = _rest.IndexOf((byte)0);
        return length < 0 ? throw new MalformedBodyException("invalid string in message") : Bytes(length + 1)[..length];
    }

    /// <summary>A length and that many bytes, or null for a length of -1.</summary>
    public byte[]? Value() => Int32() is var length and not -1 ? Bytes(length).ToArray() : null;

    /// <summary>A count and that many type OIDs.</summary>
    public uint[] Oids()
    {
        var count = Count();
        var oids = count == 0 ? [] : new uint[count];
        for (var i = 0; i < count; i++)
            oids[i] = (uint)Int32();
        return oids;
    }

    public readonly void End()
    {
        if (!_rest.IsEmpty)
            throw new MalformedBodyException("invalid message format");
    }
}
