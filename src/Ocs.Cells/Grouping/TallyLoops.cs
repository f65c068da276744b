using System.Numerics;
using System.Runtime.CompilerServices;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Grouping;

/// <summary>Adds offset + unit to the word in each cell's slot. Most of a roll-up's time is spent here, so the loops are unrolled.</summary>
internal static unsafe class TallyLoops
{
    [MethodImpl(Compilation.HotLoop)]
    public static void Add<T>(long* words, uint* slots, nint count, T* offsets, long unit) where T : unmanaged, IBinaryInteger<T>
    {
        var end = slots + count;
        for (var last = end - 8; slots <= last; slots += 8, offsets += 8)
        {
            Prefetch.NextBlock(offsets);
            AddTo(words + slots[0], long.CreateTruncating(offsets[0]) + unit);
            AddTo(words + slots[1], long.CreateTruncating(offsets[1]) + unit);
            AddTo(words + slots[2], long.CreateTruncating(offsets[2]) + unit);
            AddTo(words + slots[3], long.CreateTruncating(offsets[3]) + unit);
            AddTo(words + slots[4], long.CreateTruncating(offsets[4]) + unit);
            AddTo(words + slots[5], long.CreateTruncating(offsets[5]) + unit);
            AddTo(words + slots[6], long.CreateTruncating(offsets[6]) + unit);
            AddTo(words + slots[7], long.CreateTruncating(offsets[7]) + unit);
        }
        while (slots < end)
            AddTo(words + *slots++, long.CreateTruncating(*offsets++) + unit);
    }

    /// <summary>Also returns whether a word became negative.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public static bool AddAndWatch<T>(long* words, uint* slots, nint count, T* offsets, long unit, bool prefetch)
        where T : unmanaged, IBinaryInteger<T>
    {
        const int ahead = 48;
        long signs = 0;
        var end = slots + count;
        for (var last = end - 8; slots <= last; slots += 8, offsets += 8)
        {
            Prefetch.NextBlock(offsets);
            if (prefetch && slots + ahead <= last)
            {
                PrefetchFour(words, slots + ahead);
                PrefetchFour(words, slots + ahead + 4);
            }
            signs |= AddFour(words, slots, offsets, unit);
            signs |= AddFour(words, slots + 4, offsets + 4, unit);
        }
        while (slots < end)
            signs |= AddOne(words, *slots++, *offsets++, unit);
        return signs < 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PrefetchFour(long* words, uint* slots)
    {
        Prefetch.At(words + slots[0]);
        Prefetch.At(words + slots[1]);
        Prefetch.At(words + slots[2]);
        Prefetch.At(words + slots[3]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long AddFour<T>(long* words, uint* slots, T* offsets, long unit) where T : unmanaged, IBinaryInteger<T> =>
        AddOne(words, slots[0], offsets[0], unit) | AddOne(words, slots[1], offsets[1], unit)
        | AddOne(words, slots[2], offsets[2], unit) | AddOne(words, slots[3], offsets[3], unit);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long AddOne<T>(long* words, nuint slot, T offset, long unit) where T : IBinaryInteger<T> =>
        words[slot] = long.CreateTruncating(offset) + unit + words[slot];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTo(long* word, long addend) => *word += addend;
}
