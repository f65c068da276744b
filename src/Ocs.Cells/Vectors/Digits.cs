using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ocs.Cells.Vectors;

/// <summary>Numbers the groups: a group's number has one digit for each key, whose base is the key's cardinality.</summary>
internal static unsafe class Digits
{
    /// <summary>Starts each number at its position modulo <paramref name="modulus"/>, a power of two. Fills whole vectors.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public static void Start(uint* numbers, int count, int modulus)
    {
        var pattern = Vector<uint>.Indices & new Vector<uint>((uint)modulus - 1);
        for (var end = numbers + count; numbers < end; numbers += Vector<uint>.Count)
            pattern.Store(numbers);
    }

    /// <summary>Sets each number to number * radix + digit.</summary>
    public static void Append<T>(VectorPath path, T* numbers, int count, int radix, ReadOnlySpan<byte> digits, int width)
        where T : unmanaged, IBinaryInteger<T>
    {
        fixed (byte* first = digits)
        {
            switch (width)
            {
                case 1: Append(path, numbers, count, radix, first); break;
                case 2: Append(path, numbers, count, radix, (ushort*)first); break;
                default: Append(path, numbers, count, radix, (uint*)first); break;
            }
        }
    }

    /// <summary>Moves the last digit of each number to <paramref name="digits"/>.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public static void RemoveLast<T>(Span<T> numbers, int radix, Span<int> digits) where T : IBinaryInteger<T>
    {
        var divisor = T.CreateTruncating(radix);
        // For 32-bit numbers, the top of a product with 2^64 / radix, rounded up, is the exact quotient.
        var reciprocal = ulong.MaxValue / (uint)radix + 1;
        for (var i = 0; i < numbers.Length; i++)
        {
            var number = ulong.CreateTruncating(numbers[i]);
            var rest = number <= uint.MaxValue && radix > 1 ? T.CreateTruncating(Math.BigMul(reciprocal, number, out _)) : numbers[i] / divisor;
            digits[i] = int.CreateTruncating(numbers[i] - rest * divisor);
            numbers[i] = rest;
        }
    }

    [MethodImpl(Compilation.HotLoop)]
    private static void Append<T, TDigit>(VectorPath path, T* numbers, int count, int radix, TDigit* digits)
        where T : unmanaged, IBinaryInteger<T> where TDigit : unmanaged, IBinaryInteger<TDigit>
    {
        nint i = 0;
        if (typeof(T) == typeof(uint) && path != VectorPath.Scalar)
        {
            var factor = new Vector<uint>((uint)radix);
            for (; i + Vector<TDigit>.Count <= count; i += Vector<TDigit>.Count)
            {
                var target = (uint*)numbers + i;
                Prefetch.NextBlock(digits + i);
                if (sizeof(TDigit) == 1)
                {
                    var bytes = Vector.Load((byte*)digits + i);
                    Append(target, factor, Vector.WidenLower(bytes));
                    Append(target + Vector<ushort>.Count, factor, Vector.WidenUpper(bytes));
                }
                else if (sizeof(TDigit) == 2)
                    Append(target, factor, Vector.Load((ushort*)digits + i));
                else
                    Append(target, factor, Vector.Load((uint*)digits + i));
            }
        }
        for (var factor = T.CreateTruncating(radix); i < count; i++)
            numbers[i] = numbers[i] * factor + T.CreateTruncating(digits[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Append(uint* numbers, Vector<uint> radix, Vector<ushort> digits)
    {
        Append(numbers, radix, Vector.WidenLower(digits));
        Append(numbers + Vector<uint>.Count, radix, Vector.WidenUpper(digits));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Append(uint* numbers, Vector<uint> radix, Vector<uint> digits) => (Vector.Load(numbers) * radix + digits).Store(numbers);
}
