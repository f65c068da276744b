using System.Numerics;

namespace Ocs.Cells.Storage;

/// <summary>Unsigned integers of one width in bytes. A width of 0 holds only zeros.</summary>
internal readonly record struct PackedArray(byte[] Data, int Width, int Count)
{
    public long Bytes => Data.Length;

    public static int WidthOf(UInt128 greatest) =>
        greatest > ulong.MaxValue ? 16 : (ulong)greatest switch { 0 => 0, <= byte.MaxValue => 1, <= ushort.MaxValue => 2, <= uint.MaxValue => 4, _ => 8 };

    public static PackedArray Allocate(int count, int width, MemoryBudget budget) =>
        new(width == 0 ? [] : budget.Allocate<byte>((long)count * width), width, count);

    public T At<T>(int index) where T : IBinaryInteger<T>
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
        return Integers.UnpackOne<T>(Data.AsSpan(index * Width), Width);
    }

    public ReadOnlySpan<byte> Slice(int first, int count) => Data.AsSpan(first * Width, count * Width);

    public void Read<T>(int first, Span<T> values, T floor) where T : unmanaged, IBinaryInteger<T> =>
        Integers.Unpack(Slice(first, values.Length), Width, floor, values);

    public void Write<T>(int first, ReadOnlySpan<T> values, T floor) where T : unmanaged, IBinaryInteger<T> =>
        Integers.Pack(values, floor, Data.AsSpan(first * Width), Width);
}
