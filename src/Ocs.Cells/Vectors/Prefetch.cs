using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Ocs.Cells.Storage;

namespace Ocs.Cells.Vectors;

/// <summary>Hints, where the processor takes them. An address outside any array is harmless.</summary>
internal static unsafe class Prefetch
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void At(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    /// <summary>Columns are read in turns, a block of each, and such bursts are too short for the processor to run ahead by itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void NextBlock<T>(T* address) where T : unmanaged
    {
        if (Sse.IsSupported)
            Sse.Prefetch1(address + BlockIndex.BlockCells);
    }
}
