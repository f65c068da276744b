using System.Runtime.CompilerServices;

namespace Ocs.Cells.Storage;

/// <summary>
/// For each block of a sorted column, a bitmap of the classes of codes that occur in it. Codes are in order of arrival, so the
/// members of one parent are scattered and a block's least and greatest code would rule out little. A class is a single code
/// where there are few, and otherwise the parent that the column was sorted by.
/// </summary>
internal sealed class BlockIndex
{
    public const int BlockCells = 2048;

    private const int MaxClasses = 4096;

    private readonly ushort[]? _classOfCode;
    private readonly ulong[] _bitmaps;
    private readonly int _words;

    [MethodImpl(Compilation.HotLoop)]
    public BlockIndex(PackedArray codes, int cardinality, SortAttribute order, MemoryBudget budget)
    {
        if (cardinality > MaxClasses)
        {
            _classOfCode = budget.Allocate<ushort>(cardinality);
            for (var code = 0; code < cardinality; code++)
                _classOfCode[code] = (ushort)((long)(order.Map?[code] ?? code) * ClassCount(cardinality, order) / order.Cardinality);
        }
        _words = WordCount(cardinality, order);
        _bitmaps = budget.AllocateZeroed<ulong>((long)BlockCount(codes.Count) * _words);
        Span<int> buffer = stackalloc int[BlockCells];
        for (var block = 0; block < BlockCount(codes.Count); block++)
        {
            var chunk = buffer[..Math.Min(BlockCells, codes.Count - block * BlockCells)];
            codes.Read(block * BlockCells, chunk, 0);
            var bitmap = _bitmaps.AsSpan(block * _words, _words);
            foreach (var code in chunk)
                bitmap[ClassOf(code) >> 6] |= 1UL << ClassOf(code);
        }
    }

    public long Bytes => (long)_bitmaps.Length * sizeof(ulong) + (long)(_classOfCode?.Length ?? 0) * sizeof(ushort);

    public static int BlockCount(int cells) => (int)(((long)cells + BlockCells - 1) / BlockCells);

    public static long BytesFor(int cells, int cardinality, SortAttribute order) =>
        (long)BlockCount(cells) * WordCount(cardinality, order) * sizeof(ulong) + (cardinality > MaxClasses ? (long)cardinality * sizeof(ushort) : 0);

    /// <summary>The classes that have a kept code, and those that have a dropped one.</summary>
    [MethodImpl(Compilation.HotLoop)]
    public (ulong[] Kept, ulong[] Dropped) Classify(ReadOnlySpan<bool> keeps)
    {
        // Flags first: setting bits in the same few words would chain each code to the one before.
        Span<byte> flags = stackalloc byte[2 * 64 * _words];
        for (var code = 0; code < keeps.Length; code++)
            flags[2 * ClassOf(code) + Unsafe.BitCast<bool, byte>(keeps[code])] = 1;
        ulong[] kept = new ulong[_words], dropped = new ulong[_words];
        for (var index = 0; index < 64 * _words; index++)
        {
            dropped[index >> 6] |= (ulong)flags[2 * index] << index;
            kept[index >> 6] |= (ulong)flags[2 * index + 1] << index;
        }
        return (kept, dropped);
    }

    [MethodImpl(Compilation.HotLoop)]
    public bool HasAny(int block, ulong[] classes)
    {
        var bitmap = _bitmaps.AsSpan(block * _words, classes.Length);
        for (var word = 0; word < classes.Length; word++)
        {
            if ((bitmap[word] & classes[word]) != 0)
                return true;
        }
        return false;
    }

    private static int ClassCount(int cardinality, SortAttribute order) => cardinality > MaxClasses ? Math.Min(order.Cardinality, MaxClasses) : cardinality;

    private static int WordCount(int cardinality, SortAttribute order) => (ClassCount(cardinality, order) + 63) / 64;

    private int ClassOf(int code) => _classOfCode is null ? code : _classOfCode[code];
}
