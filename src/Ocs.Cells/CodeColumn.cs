using Ocs.Cells.Storage;

namespace Ocs.Cells;

/// <summary>One dictionary code for each cell, in 0, 1, 2 or 4 bytes as the cardinality requires. Immutable.</summary>
public sealed class CodeColumn
{
    internal CodeColumn(PackedArray codes, int cardinality, BlockIndex? blocks = null) => (Codes, Cardinality, Blocks) = (codes, cardinality, blocks);

    public int Count => Codes.Count;

    public int Cardinality { get; }

    public long Bytes => Codes.Bytes + (Blocks?.Bytes ?? 0);

    internal PackedArray Codes { get; }

    /// <summary>Present where the cells were sorted by this column.</summary>
    internal BlockIndex? Blocks { get; }

    public int this[int cell] => Codes.At<int>(cell);

    public static CodeColumn From(ReadOnlySpan<int> codes, int cardinality)
    {
        Check(codes, cardinality);
        var packed = Allocate(codes.Length, cardinality, MemoryBudget.Unlimited);
        packed.Write(0, codes, 0);
        return new(packed, cardinality);
    }

    /// <summary>Reads the codes of consecutive cells, which is much faster than one at a time.</summary>
    public void CopyTo(int firstCell, Span<int> codes) => Codes.Read(firstCell, codes, 0);

    internal static PackedArray Allocate(int count, int cardinality, MemoryBudget budget) =>
        PackedArray.Allocate(count, PackedArray.WidthOf((uint)Math.Max(cardinality - 1, 0)), budget);

    /// <summary>The kernel indexes tables by code without bounds checks, so no code may get into a column unchecked.</summary>
    internal static void Check(ReadOnlySpan<int> codes, int cardinality)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(cardinality);
        if (!AreBelow(codes, cardinality))
            throw new ArgumentException($"A code lies outside a cardinality of {cardinality}.");
    }

    internal static bool AreBelow(ReadOnlySpan<int> codes, int cardinality) =>
        codes.IsEmpty || (cardinality > 0 && !codes.ContainsAnyExceptInRange(0, cardinality - 1));
}
