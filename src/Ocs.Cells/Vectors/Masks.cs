using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ocs.Cells.Vectors;

/// <summary>Sets of cells or codes as bits, 64 to a word.</summary>
internal static unsafe class Masks
{
    /// <summary>How many entries <see cref="ToPositions"/> may write beyond those that it returns.</summary>
    public const int Overrun = 64;

    private static readonly Vector128<ushort>[] PositionsInByte = [.. Enumerable.Range(0, 256).Select(ListBits)];

    /// <param name="bits">Zeroed.</param>
    [MethodImpl(Compilation.HotLoop)]
    public static void FromFlags(ReadOnlySpan<bool> flags, Span<byte> bits)
    {
        var vectors = MemoryMarshal.Cast<bool, Vector128<byte>>(flags);
        var halves = MemoryMarshal.Cast<byte, ushort>(bits);
        for (var i = 0; i < vectors.Length; i++)
            halves[i] = (ushort)~Vector128.Equals(vectors[i], default).ExtractMostSignificantBits();
        for (var i = vectors.Length * Vector128<byte>.Count; i < flags.Length; i++)
            bits[i >> 3] |= (byte)((flags[i] ? 1 : 0) << (i & 7));
    }

    /// <summary>Lists the set bits. No branch depends on them, as a filter's outcome is as good as random.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public static void ToPositions(ulong* masks, int words, ushort* positions)
    {
        var table = PositionsInByte;
        var first = Vector128<ushort>.Zero;
        for (var bits = (byte*)masks; bits < masks + words; bits++, first += Vector128.Create((ushort)8))
        {
            (table[*bits] + first).Store(positions);
            positions += BitOperations.PopCount(*bits);
        }
    }

    /// <summary>Copies the values whose bits are set, and may write one vector beyond them. Needs <see cref="VectorPath.Vector512"/>.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public static void Compress<T>(ulong* masks, int words, T* values, T* kept) where T : unmanaged
    {
        var (byteOfLane, bitOfLane) = (LaneBits<T>.Byte, LaneBits<T>.Bit);
        for (var bits = (byte*)masks; bits < masks + words; bits += Vector512<T>.Count / 8, values += Vector512<T>.Count)
        {
            Prefetch.NextBlock(values);
            var mask = sizeof(T) switch { 1 => *(ulong*)bits, 2 => *(uint*)bits, 4 => *(ushort*)bits, _ => *bits };
            var flags = (Avx512BW.Shuffle(Vector512.Create(mask).AsByte(), byteOfLane) & bitOfLane).As<byte, T>();
            var (keep, vector) = (Vector512.Equals(flags, bitOfLane.As<byte, T>()), Vector512.Load(values));
            if (sizeof(T) == 1)
                Avx512Vbmi2.Compress(default, keep.AsByte(), vector.AsByte()).Store((byte*)kept);
            else if (sizeof(T) == 2)
                Avx512Vbmi2.Compress(default, keep.AsUInt16(), vector.AsUInt16()).Store((ushort*)kept);
            else if (sizeof(T) == 4)
                Avx512F.Compress(default, keep.AsUInt32(), vector.AsUInt32()).Store((uint*)kept);
            else
                Avx512F.Compress(default, keep.AsUInt64(), vector.AsUInt64()).Store((ulong*)kept);
            kept += BitOperations.PopCount(mask);
        }
    }

    private static Vector128<ushort> ListBits(int bits)
    {
        Span<ushort> positions = stackalloc ushort[8];
        for (var count = 0; bits != 0; bits &= bits - 1)
            positions[count++] = (ushort)BitOperations.TrailingZeroCount(bits);
        return Vector128.Create<ushort>(positions);
    }

    /// <summary>For each byte of a vector of <typeparamref name="T"/>, where in a mask its lane's bit is.</summary>
    private static class LaneBits<T> where T : unmanaged
    {
        public static readonly Vector512<byte> Byte = Make(lane => lane / 8);
        public static readonly Vector512<byte> Bit = Make(lane => 1 << (lane % 8));

        private static Vector512<byte> Make(Func<int, int> ofLane) => Vector512.Create([.. Enumerable.Range(0, 64).Select(i => (byte)ofLane(i / sizeof(T)))]);
    }
}
