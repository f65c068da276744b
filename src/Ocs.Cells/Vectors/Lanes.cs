using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ocs.Cells.Vectors;

/// <summary>The operations on a vector of bytes that a table look-up needs, so that it is written once for every vector size.</summary>
internal unsafe interface ILanes<TVector> where TVector : struct
{
    static abstract int Count { get; }

    /// <summary>Log2 of the bytes in a page: the part of a table that one instruction can look into.</summary>
    static abstract int PageShift { get; }

    static abstract TVector Repeat(byte value);

    /// <summary>Loads one-byte codes, shifted right.</summary>
    static abstract TVector Load(byte* codes, int shift);

    /// <summary>Loads two-byte codes, shifted right, and keeps the low byte of each.</summary>
    static abstract TVector Load(ushort* codes, int shift);

    static abstract void Store(TVector vector, byte* target);

    static abstract TVector Subtract(TVector left, TVector right);

    /// <summary>Ignores the bits of an index that lie beyond the page.</summary>
    static abstract TVector LookUp(byte* page, TVector indexes);

    static abstract TVector WhereZero(TVector test, TVector then, TVector otherwise);

    /// <summary>One bit for each lane, set where the two have a bit in common.</summary>
    static abstract ulong Overlap(TVector left, TVector right);
}

internal readonly unsafe struct Lanes512 : ILanes<Vector512<byte>>
{
    public static int Count => 64;

    public static int PageShift => 7;

    private static Vector512<byte> EvenBytes => Vector512<byte>.Indices + Vector512<byte>.Indices;

    public static Vector512<byte> Repeat(byte value) => Vector512.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<byte> Load(byte* codes, int shift) => shift > 7 ? default : Vector512.Load(codes) >>> shift;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<byte> Load(ushort* codes, int shift) =>
        Avx512Vbmi.PermuteVar64x8x2((Vector512.Load(codes) >>> shift).AsByte(), EvenBytes, (Vector512.Load(codes + 32) >>> shift).AsByte());

    public static void Store(Vector512<byte> vector, byte* target) => vector.Store(target);

    public static Vector512<byte> Subtract(Vector512<byte> left, Vector512<byte> right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<byte> LookUp(byte* page, Vector512<byte> indexes) =>
        Avx512Vbmi.PermuteVar64x8x2(Vector512.Load(page), indexes, Vector512.Load(page + 64));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<byte> WhereZero(Vector512<byte> test, Vector512<byte> then, Vector512<byte> otherwise) =>
        Vector512.ConditionalSelect(Vector512.Equals(test, default), then, otherwise);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Overlap(Vector512<byte> left, Vector512<byte> right) => (~Vector512.Equals(left & right, default)).ExtractMostSignificantBits();
}

internal readonly unsafe struct Lanes256 : ILanes<Vector256<byte>>
{
    public static int Count => 32;

    public static int PageShift => 4;

    public static Vector256<byte> Repeat(byte value) => Vector256.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<byte> Load(byte* codes, int shift) => shift > 7 ? default : Vector256.Load(codes) >>> shift;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<byte> Load(ushort* codes, int shift) => Vector256.Narrow(Vector256.Load(codes) >>> shift, Vector256.Load(codes + 16) >>> shift);

    public static void Store(Vector256<byte> vector, byte* target) => vector.Store(target);

    public static Vector256<byte> Subtract(Vector256<byte> left, Vector256<byte> right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<byte> LookUp(byte* page, Vector256<byte> indexes) =>
        Avx2.Shuffle(Avx2.BroadcastVector128ToVector256(page), indexes & Vector256.Create((byte)15));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<byte> WhereZero(Vector256<byte> test, Vector256<byte> then, Vector256<byte> otherwise) =>
        Vector256.ConditionalSelect(Vector256.Equals(test, default), then, otherwise);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Overlap(Vector256<byte> left, Vector256<byte> right) => (~Vector256.Equals(left & right, default)).ExtractMostSignificantBits();
}

internal readonly unsafe struct Lanes128 : ILanes<Vector128<byte>>
{
    public static int Count => 16;

    public static int PageShift => 4;

    public static Vector128<byte> Repeat(byte value) => Vector128.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> Load(byte* codes, int shift) => shift > 7 ? default : Vector128.Load(codes) >>> shift;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> Load(ushort* codes, int shift) => Vector128.Narrow(Vector128.Load(codes) >>> shift, Vector128.Load(codes + 8) >>> shift);

    public static void Store(Vector128<byte> vector, byte* target) => vector.Store(target);

    public static Vector128<byte> Subtract(Vector128<byte> left, Vector128<byte> right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> LookUp(byte* page, Vector128<byte> indexes) =>
        Vector128.ShuffleNative(Vector128.Load(page), indexes & Vector128.Create((byte)15));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> WhereZero(Vector128<byte> test, Vector128<byte> then, Vector128<byte> otherwise) =>
        Vector128.ConditionalSelect(Vector128.Equals(test, default), then, otherwise);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Overlap(Vector128<byte> left, Vector128<byte> right) => (~Vector128.Equals(left & right, default)).ExtractMostSignificantBits();
}
