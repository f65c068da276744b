using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ocs.Cells.Storage;

/// <summary>Loops over integers of any width.</summary>
internal static unsafe class Integers
{
    /// <param name="values">Not empty.</param>
    [MethodImpl(Compilation.HotLoop)]
    public static (T Least, T Greatest) Range<T>(ReadOnlySpan<T> values) where T : unmanaged, IBinaryInteger<T>
    {
        T least = values[0], greatest = least;
        if (Vector.IsHardwareAccelerated && Vector<T>.IsSupported)
        {
            Vector<T> lows = new(least), highs = lows;
            var vectors = MemoryMarshal.Cast<T, Vector<T>>(values);
            foreach (var vector in vectors)
                (lows, highs) = (Vector.Min(lows, vector), Vector.Max(highs, vector));
            for (var lane = 0; lane < Vector<T>.Count; lane++)
                (least, greatest) = (T.Min(least, lows[lane]), T.Max(greatest, highs[lane]));
            values = values[(vectors.Length * Vector<T>.Count)..];
        }
        foreach (var value in values)
            (least, greatest) = (T.Min(least, value), T.Max(greatest, value));
        return (least, greatest);
    }

    /// <summary>Stores each value less <paramref name="floor"/>, unsigned, in <paramref name="width"/> bytes.</summary>
    public static void Pack<T>(ReadOnlySpan<T> values, T floor, Span<byte> target, int width) where T : unmanaged, IBinaryInteger<T>
    {
        switch (width)
        {
            case 1: Narrow(values, floor, target); break;
            case 2: Narrow(values, floor, MemoryMarshal.Cast<byte, ushort>(target)); break;
            case 4: Narrow(values, floor, MemoryMarshal.Cast<byte, uint>(target)); break;
            case 8: Narrow(values, floor, MemoryMarshal.Cast<byte, ulong>(target)); break;
            case 16: Narrow(values, floor, MemoryMarshal.Cast<byte, UInt128>(target)); break;
        }
    }

    public static void Unpack<T>(ReadOnlySpan<byte> source, int width, T floor, Span<T> values) where T : unmanaged, IBinaryInteger<T>
    {
        switch (width)
        {
            case 0: values.Fill(floor); break;
            case 1: Widen(source, floor, values); break;
            case 2: Widen(MemoryMarshal.Cast<byte, ushort>(source), floor, values); break;
            case 4: Widen(MemoryMarshal.Cast<byte, uint>(source), floor, values); break;
            case 8: Widen(MemoryMarshal.Cast<byte, ulong>(source), floor, values); break;
            default: Widen(MemoryMarshal.Cast<byte, UInt128>(source), floor, values); break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T UnpackOne<T>(ReadOnlySpan<byte> source, int width) where T : IBinaryInteger<T> => width switch
    {
        0 => T.Zero,
        1 => T.CreateTruncating(source[0]),
        2 => T.CreateTruncating(MemoryMarshal.Read<ushort>(source)),
        4 => T.CreateTruncating(MemoryMarshal.Read<uint>(source)),
        8 => T.CreateTruncating(MemoryMarshal.Read<ulong>(source)),
        _ => T.CreateTruncating(MemoryMarshal.Read<UInt128>(source)),
    };

    [MethodImpl(Compilation.HotLoop)]
    private static void Narrow<T, TStored>(ReadOnlySpan<T> values, T floor, Span<TStored> target)
        where T : unmanaged, IBinaryInteger<T> where TStored : unmanaged, IBinaryInteger<TStored>
    {
        target = target[..values.Length];
        var i = 0;
        if (Vector.IsHardwareAccelerated && sizeof(T) is 4 or 8 && sizeof(TStored) <= 4)
        {
            var floors = new Vector<T>(floor);
            fixed (T* source = values)
            {
                foreach (ref var vector in MemoryMarshal.Cast<TStored, Vector<byte>>(target))
                {
                    vector = sizeof(TStored) == 1 ? Vector.Narrow(Load16(source + i, floors), Load16(source + i + Vector<ushort>.Count, floors))
                        : sizeof(TStored) == 2 ? Load16(source + i, floors).As<ushort, byte>()
                        : Load32(source + i, floors).As<uint, byte>();
                    i += Vector<TStored>.Count;
                }
            }
        }
        for (; i < values.Length; i++)
            target[i] = TStored.CreateTruncating(values[i] - floor);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Load16<T>(T* source, Vector<T> floors) where T : unmanaged =>
        Vector.Narrow(Load32(source, floors), Load32(source + Vector<uint>.Count, floors));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Load32<T>(T* source, Vector<T> floors) where T : unmanaged => sizeof(T) == 4
        ? (Vector.Load(source) - floors).As<T, uint>()
        : Vector.Narrow((Vector.Load(source) - floors).As<T, ulong>(), (Vector.Load(source + Vector<T>.Count) - floors).As<T, ulong>());

    [MethodImpl(Compilation.HotLoop)]
    private static void Widen<TStored, T>(ReadOnlySpan<TStored> source, T floor, Span<T> values)
        where T : IBinaryInteger<T> where TStored : IBinaryInteger<TStored>
    {
        source = source[..values.Length];
        for (var i = 0; i < values.Length; i++)
            values[i] = floor + T.CreateTruncating(source[i]);
    }
}
