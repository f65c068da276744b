using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ocs.Cells.Vectors;

/// <summary>
/// Looks up a vector of codes at a time in a table of bytes or bits. A byte permute reaches one page of the table, so each page is
/// tried in turn and each lane keeps the answer of its own. That beats a load for each code only while the pages are few.
/// </summary>
internal static unsafe class TableLookUp
{
    /// <summary>Codes are taken in multiples of these. The caller does the rest.</summary>
    public const int Stride = 64, MapStride = 128;

    private const int LargestPageBytes = 128;

    private static readonly byte[] BitOfCode = [.. Enumerable.Range(0, LargestPageBytes).Select(code => (byte)(1 << (code & 7)))];

    public static bool Pays(VectorPath path, int codeWidth, int tableBytes) => codeWidth <= 2 && path switch
    {
        VectorPath.Vector512 => tableBytes <= 32 * 128,
        VectorPath.Vector256 => tableBytes <= 20 * 16,
        VectorPath.Vector128 => tableBytes <= 10 * 16,
        _ => false,
    };

    /// <summary>The length to allocate for a table, as whole pages are loaded.</summary>
    public static int Padded(int tableBytes) => (tableBytes + LargestPageBytes - 1) & -LargestPageBytes;

    /// <summary>Clears the bit in <paramref name="masks"/> of each code whose bit in the table is clear. Returns how many stay set.</summary>
    public static int Filter<TCode>(VectorPath path, byte* table, int tableBytes, TCode* codes, int count, ulong* masks) where TCode : unmanaged
    {
        fixed (byte* bitOfCode = BitOfCode)
        {
            return path == VectorPath.Vector512 ? Loops<Vector512<byte>, Lanes512, TCode>.Filter(table, tableBytes, bitOfCode, codes, count, masks)
                : path == VectorPath.Vector256 ? Loops<Vector256<byte>, Lanes256, TCode>.Filter(table, tableBytes, bitOfCode, codes, count, masks)
                : Loops<Vector128<byte>, Lanes128, TCode>.Filter(table, tableBytes, bitOfCode, codes, count, masks);
        }
    }

    public static void Map<TCode>(VectorPath path, byte* table, int tableBytes, TCode* codes, int count, byte* parents) where TCode : unmanaged
    {
        if (path == VectorPath.Vector512)
            Loops<Vector512<byte>, Lanes512, TCode>.Map(table, tableBytes, codes, count, parents);
        else if (path == VectorPath.Vector256)
            Loops<Vector256<byte>, Lanes256, TCode>.Map(table, tableBytes, codes, count, parents);
        else
            Loops<Vector128<byte>, Lanes128, TCode>.Map(table, tableBytes, codes, count, parents);
    }

    private static class Loops<TVector, TLanes, TCode> where TVector : struct where TLanes : ILanes<TVector> where TCode : unmanaged
    {
        [MethodImpl(Compilation.HotLoop)]
        public static int Filter(byte* table, int tableBytes, byte* bitOfCode, TCode* codes, int count, ulong* masks)
        {
            ulong kept = 0;
            for (var end = codes + count; codes < end; codes += Stride, masks++)
            {
                PrefetchAhead(codes);
                var mask = Test(table, table + tableBytes, bitOfCode, codes);
                for (var lane = TLanes.Count; lane < Stride; lane += TLanes.Count)
                    mask |= Test(table, table + tableBytes, bitOfCode, codes + lane) << lane;
                kept += ulong.PopCount(*masks &= mask);
            }
            return (int)kept;
        }

        [MethodImpl(Compilation.HotLoop)]
        public static void Map(byte* table, int tableBytes, TCode* codes, int count, byte* parents)
        {
            // A map has eight times a filter's pages, so two vectors share each page's visit.
            var one = TLanes.Repeat(1);
            for (var end = codes + count; codes < end; codes += 2 * TLanes.Count, parents += 2 * TLanes.Count)
            {
                PrefetchAhead(codes);
                PrefetchAhead(codes + TLanes.Count);
                TVector indexesA = Load(codes, 0), indexesB = Load(codes + TLanes.Count, 0);
                TVector aheadA = Load(codes, TLanes.PageShift), aheadB = Load(codes + TLanes.Count, TLanes.PageShift);
                TVector foundA = TLanes.LookUp(table, indexesA), foundB = TLanes.LookUp(table, indexesB);
                for (var page = table + (1 << TLanes.PageShift); page < table + tableBytes; page += 1 << TLanes.PageShift)
                {
                    aheadA = TLanes.Subtract(aheadA, one);
                    aheadB = TLanes.Subtract(aheadB, one);
                    foundA = TLanes.WhereZero(aheadA, TLanes.LookUp(page, indexesA), foundA);
                    foundB = TLanes.WhereZero(aheadB, TLanes.LookUp(page, indexesB), foundB);
                }
                TLanes.Store(foundA, parents);
                TLanes.Store(foundB, parents + TLanes.Count);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void PrefetchAhead(TCode* codes)
        {
            Prefetch.NextBlock(codes);
            if (sizeof(TCode) > 1)
                Prefetch.NextBlock(codes + Stride / 2);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Load(TCode* codes, int shift) => sizeof(TCode) == 1 ? TLanes.Load((byte*)codes, shift) : TLanes.Load((ushort*)codes, shift);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static ulong Test(byte* page, byte* end, byte* bitOfCode, TCode* codes)
        {
            TVector indexes = Load(codes, 3), found = TLanes.LookUp(page, indexes);
            // A page of 32 bytes or more has a bit for every one-byte code.
            if ((sizeof(TCode) > 1 || TLanes.PageShift < 5) && page + (1 << TLanes.PageShift) < end)
            {
                TVector ahead = Load(codes, 3 + TLanes.PageShift), one = TLanes.Repeat(1);
                while ((page += 1 << TLanes.PageShift) < end)
                {
                    ahead = TLanes.Subtract(ahead, one);
                    found = TLanes.WhereZero(ahead, TLanes.LookUp(page, indexes), found);
                }
            }
            return TLanes.Overlap(found, TLanes.LookUp(bitOfCode, Load(codes, 0)));
        }
    }
}
