using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ocs.Cells.Storage;

namespace Ocs.Cells;

/// <summary>Fills <paramref name="values"/> with the values of consecutive cells.</summary>
internal delegate void ValueReader<T>(int firstCell, Span<T> values);

/// <summary>
/// One number for each cell, stored as its distance from the least in 0, 1, 2, 4, 8 or 16 bytes. Immutable.
/// A float is stored as the integer that has its bits.
/// </summary>
public sealed class MeasureColumn
{
    private const int ChunkCells = 512;

    internal MeasureColumn(Fold fold, PackedArray offsets, Int128 least, Int128 greatest) =>
        (Fold, Offsets, Least, Greatest) = (fold, offsets, least, greatest);

    public Fold Fold { get; }

    public int Count => Offsets.Count;

    public long Bytes => Offsets.Bytes;

    internal PackedArray Offsets { get; }

    /// <summary>With <see cref="Greatest"/>, bounds that the values need not reach.</summary>
    public Int128 Least { get; }

    public Int128 Greatest { get; }

    /// <summary>Whether 64 bits hold the fold of any of the cells.</summary>
    internal bool FoldsInLong =>
        Least >= long.MinValue && Greatest <= long.MaxValue
        && (Fold != Fold.Sum || (Math.BigMul((long)Least, (long)Count) >= long.MinValue && Math.BigMul((long)Greatest, (long)Count) <= long.MaxValue));

    public static MeasureColumn From(Fold fold, ReadOnlySpan<long> values) => FromIntegers(fold, values);

    public static MeasureColumn From(Fold fold, ReadOnlySpan<Int128> values) => FromIntegers(fold, values);

    public static MeasureColumn From(ReadOnlySpan<double> values) =>
        Encode(Fold.FloatSum, MemoryMarshal.Cast<double, long>(values), MemoryBudget.Unlimited);

    public Int128 IntegerAt(int cell) => Least + Offsets.At<Int128>(cell);

    public double FloatAt(int cell) => BitConverter.Int64BitsToDouble((long)Least + Offsets.At<long>(cell));

    internal bool HasSameContents(MeasureColumn other) =>
        Fold == other.Fold && Least == other.Least && Greatest == other.Greatest && Offsets.Data.AsSpan().SequenceEqual(other.Offsets.Data);

    internal static MeasureColumn Encode<T>(Fold fold, ReadOnlySpan<T> values, MemoryBudget budget) where T : unmanaged, IBinaryInteger<T>
    {
        var (least, greatest) = values.IsEmpty ? default : Integers.Range(values);
        var column = Allocate(fold, values.Length, least, greatest, budget);
        column.Offsets.Write(0, values, least);
        return column;
    }

    /// <summary>Reads the values twice, for their range and then to store them, so that they never all exist at full width.</summary>
    [SkipLocalsInit]
    internal static MeasureColumn Encode<T>(Fold fold, int count, ValueReader<T> read, MemoryBudget budget) where T : unmanaged, IBinaryInteger<T>
    {
        Span<T> buffer = stackalloc T[ChunkCells];
        T least = default, greatest = default;
        for (var first = 0; first < count; first += ChunkCells)
        {
            var chunk = buffer[..Math.Min(ChunkCells, count - first)];
            read(first, chunk);
            var (low, high) = Integers.Range<T>(chunk);
            (least, greatest) = first == 0 ? (low, high) : (T.Min(least, low), T.Max(greatest, high));
        }
        var column = Allocate(fold, count, least, greatest, budget);
        for (var first = 0; first < count && least != greatest; first += ChunkCells)
        {
            var chunk = buffer[..Math.Min(ChunkCells, count - first)];
            if (count > ChunkCells)
                read(first, chunk);
            column.Offsets.Write<T>(first, chunk, least);
        }
        return column;
    }

    private static MeasureColumn FromIntegers<T>(Fold fold, ReadOnlySpan<T> values) where T : unmanaged, IBinaryInteger<T> =>
        fold == Fold.FloatSum ? throw new ArgumentException("A float sum takes floats.", nameof(fold)) : Encode(fold, values, MemoryBudget.Unlimited);

    private static MeasureColumn Allocate<T>(Fold fold, int count, T least, T greatest, MemoryBudget budget) where T : IBinaryInteger<T>
    {
        var (low, high) = (Int128.CreateTruncating(least), Int128.CreateTruncating(greatest));
        return new(fold, PackedArray.Allocate(count, PackedArray.WidthOf((UInt128)(high - low)), budget), low, high);
    }
}
