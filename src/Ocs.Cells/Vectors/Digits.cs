using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ocs.Cells.Vectors;

/// <summary>Numbers the groups: a group's number has one digit for each key, whose base is the key's cardinality.</summary>
internal static unsafe class Digits
{
    /// <summary>Sets each number to number * radix + digit.</summary>
    /// <param name="startModulus">If not zero, a power of two up to 8: each number is taken to be its position modulo this.</param>
    [MethodImpl(Compilation.HotLoop)]
    public static void Append<T>(VectorPath path, T* numbers, int count, int radix, ReadOnlySpan<byte> digits, int width, int startModulus)
        where T : unmanaged, IBinaryInteger<T>
    {
        fixed (byte* first = digits)
        {
            switch (width)
            {
                case 1: Append(path, numbers, count, (uint)radix, first, (uint)startModulus); break;
                case 2: Append(path, numbers, count, (uint)radix, (ushort*)first, (uint)startModulus); break;
                default: Append(path, numbers, count, (uint)radix, (uint*)first, (uint)startModulus); break;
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
    private static void Append<T, TDigit>(VectorPath path, T* numbers, int count, uint radix, TDigit* digits, uint startModulus)
        where T : unmanaged, IBinaryInteger<T> where TDigit : unmanaged, IBinaryInteger<TDigit>
    {
        var done = typeof(T) != typeof(uint) || path == VectorPath.Scalar ? 0
            : path == VectorPath.Vector512 ? Append512((uint*)numbers, count, radix, digits, startModulus)
            : AppendVectors((uint*)numbers, count, radix, digits, startModulus);
        var factor = T.CreateTruncating(radix);
        for (var i = done; i < count; i++)
            numbers[i] = (startModulus == 0 ? numbers[i] : T.CreateTruncating(i & (nint)(startModulus - 1))) * factor + T.CreateTruncating(digits[i]);
    }

    [MethodImpl(Compilation.HotLoop)]
    private static nint Append512<TDigit>(uint* numbers, nint count, uint radix, TDigit* digits, uint startModulus) where TDigit : unmanaged
    {
        var factor = Vector512.Create(radix);
        var start = (Vector512<uint>.Indices & Vector512.Create(startModulus - 1)) * factor;
        count &= -32;
        for (var end = numbers + count; numbers < end; numbers += 32, digits += 32)
        {
            Prefetch.NextBlock(digits);
            var (lower, upper) = startModulus != 0 ? (start, start) : (Vector512.Load(numbers) * factor, Vector512.Load(numbers + 16) * factor);
            (lower + Load512(digits)).Store(numbers);
            (upper + Load512(digits + 16)).Store(numbers + 16);
        }
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<uint> Load512<TDigit>(TDigit* digits) where TDigit : unmanaged =>
        sizeof(TDigit) == 1 ? Avx512F.ConvertToVector512UInt32(Vector128.Load((byte*)digits))
        : sizeof(TDigit) == 2 ? Avx512F.ConvertToVector512UInt32(Vector256.Load((ushort*)digits))
        : Vector512.Load((uint*)digits);

    [MethodImpl(Compilation.HotLoop)]
    private static nint AppendVectors<TDigit>(uint* numbers, nint count, uint radix, TDigit* digits, uint startModulus) where TDigit : unmanaged
    {
        var factor = new Vector<uint>(radix);
        var start = Vector<uint>.Indices & new Vector<uint>(startModulus - 1);
        count &= -Vector<TDigit>.Count;
        for (nint i = 0; startModulus != 0 && i < count; i += Vector<uint>.Count)
            start.Store(numbers + i);
        for (var end = numbers + count; numbers < end; numbers += Vector<TDigit>.Count, digits += Vector<TDigit>.Count)
        {
            Prefetch.NextBlock(digits);
            if (sizeof(TDigit) == 1)
            {
                var bytes = Vector.Load((byte*)digits);
                Append(numbers, factor, Vector.WidenLower(bytes));
                Append(numbers + Vector<ushort>.Count, factor, Vector.WidenUpper(bytes));
            }
            else if (sizeof(TDigit) == 2)
                Append(numbers, factor, Vector.Load((ushort*)digits));
            else
                Append(numbers, factor, Vector.Load((uint*)digits));
        }
        return count;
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
