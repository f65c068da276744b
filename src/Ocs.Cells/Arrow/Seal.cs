using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ocs.Cells.Arrow;

/// <summary>
/// The format's version and a CRC-32C, since Arrow has no checksum. They follow the stream's end marker, where other Arrow readers do not look.
/// </summary>
internal static class Seal
{
    public const int Bytes = 8;

    private const int Version = 1;

    /// <summary>Fills the last <see cref="Bytes"/> of <paramref name="data"/>.</summary>
    public static void Apply(Span<byte> data)
    {
        BinaryPrimitives.WriteInt32LittleEndian(data[^Bytes..], Version);
        BinaryPrimitives.WriteUInt32LittleEndian(data[^sizeof(uint)..], Checksum(data[..^sizeof(uint)]));
    }

    public static ReadOnlyMemory<byte> Open(ReadOnlyMemory<byte> data)
    {
        var bytes = data.Span;
        if (bytes.Length < Bytes || BinaryPrimitives.ReadUInt32LittleEndian(bytes[^sizeof(uint)..]) != Checksum(bytes[..^sizeof(uint)]))
            throw new InvalidDataException("the cells are damaged: their checksum is wrong");
        var version = BinaryPrimitives.ReadInt32LittleEndian(bytes[^Bytes..]);
        return version == Version ? data[..^Bytes] : throw new InvalidDataException($"the cells are in format {version}, and this node reads format {Version}");
    }

    [MethodImpl(Compilation.HotLoop)]
    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        var crc = uint.MaxValue;
        foreach (var word in MemoryMarshal.Cast<byte, ulong>(bytes))
            crc = BitOperations.Crc32C(crc, word);
        foreach (var last in bytes[(bytes.Length & -sizeof(ulong))..])
            crc = BitOperations.Crc32C(crc, last);
        return ~crc;
    }
}
