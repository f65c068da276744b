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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void FromFlags(ReadOnlySpan<bool> flags, Span<byte> bits)
    {
        var vectors = MemoryMarshal.Cast<bool, Vector128<byte>>(flags);
        var halves = MemoryMarshal.Cast<byte, ushort>(bits);
        for (var i = 0; i < vectors.Length; i++)
            halves[i] = (ushort)~Vector128.Equals(vectors[i], default).ExtractMostSignificantBits();
        for (var i = vectors.Length * Vector128<byte>.Count; i < flags.Length; i++)
            bits[i >> 3] |= (byte)((flags[i] ? 1 : 0) << (i & 7));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Count(ulong* masks, int words)
    {
        var count = 0;
        for (var word = 0; word < words; word++)
            count += BitOperations.PopCount(masks[word]);
        return count;
    }

    /// <summary>Lists the set bits. No branch depends on them, as a filter's outcome is as good as random.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ToPositions(VectorPath path, ulong* masks, int words, ushort* positions)
    {
        if (path == VectorPath.Vector512)
        {
            var bitOfLane = Vector512.Create(0x0008_0004_0002_0001UL, 0x0080_0040_0020_0010, 0x0800_0400_0200_0100, 0x8000_4000_2000_1000,
                0x0008_0004_0002_0001, 0x0080_0040_0020_0010, 0x0800_0400_0200_0100, 0x8000_4000_2000_1000).AsUInt16();
            var halfOfLane = Vector512<ushort>.Indices >>> 4;
            var lanes = Vector512<ushort>.Indices;
            for (var half = (uint*)masks; half < masks + words; half++, lanes += Vector512.Create((ushort)32))
            {
                var bits = Avx512BW.PermuteVar32x16(Vector512.Create(*half).AsUInt16(), halfOfLane) & bitOfLane;
                Avx512Vbmi2.Compress(Vector512<ushort>.Zero, Vector512.Equals(bits, bitOfLane), lanes).Store(positions);
                positions += BitOperations.PopCount(*half);
            }
            return;
        }
        var table = PositionsInByte;
        var first = Vector128<ushort>.Zero;
        for (var bits = (byte*)masks; bits < masks + words; bits++, first += Vector128.Create((ushort)8))
        {
            (table[*bits] + first).Store(positions);
            positions += BitOperations.PopCount(*bits);
        }
    }

    private static Vector128<ushort> ListBits(int bits)
    {
        Span<ushort> positions = stackalloc ushort[8];
        for (var count = 0; bits != 0; bits &= bits - 1)
            positions[count++] = (ushort)BitOperations.TrailingZeroCount(bits);
        return Vector128.Create<ushort>(positions);
    }
}
