using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ocs.Cells.Storage;

/// <summary>A <see cref="Fold"/> as a type, so that each loop is compiled with its operation inlined.</summary>
internal interface IFold<T>
{
    static abstract T Identity { get; }

    static abstract T Combine(T left, T right);
}

/// <summary>For sums that are known to fit.</summary>
internal readonly struct LongSum : IFold<long>
{
    public static long Identity => 0;

    public static long Combine(long left, long right) => left + right;
}

internal readonly struct WideSum : IFold<Int128>
{
    public static Int128 Identity => 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Int128 Combine(Int128 left, Int128 right) => checked(left + right);
}

internal readonly struct Minimum<T> : IFold<T> where T : IBinaryInteger<T>, IMinMaxValue<T>
{
    public static T Identity => T.MaxValue;

    public static T Combine(T left, T right) => T.Min(left, right);
}

internal readonly struct Maximum<T> : IFold<T> where T : IBinaryInteger<T>, IMinMaxValue<T>
{
    public static T Identity => T.MinValue;

    public static T Combine(T left, T right) => T.Max(left, right);
}

/// <summary>Adds the doubles that have these bits.</summary>
internal readonly struct FloatSum : IFold<long>
{
    public static long Identity => BitConverter.DoubleToInt64Bits(-0.0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Combine(long left, long right) =>
        BitConverter.DoubleToInt64Bits(BitConverter.Int64BitsToDouble(left) + BitConverter.Int64BitsToDouble(right));
}
