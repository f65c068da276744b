using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ocs.Cells.Scanning;
using Ocs.Cells.Storage;

namespace Ocs.Cells;

/// <summary>An attribute to sort by, mapped as in a <see cref="GroupKey"/>.</summary>
[SuppressMessage("Naming", "CA1711", Justification = "An attribute of a view, not of .NET.")]
public sealed record SortAttribute(int Attribute, int[]? Map, int Cardinality);

/// <summary>Brings together the cells that agree on some attributes, so that a filter on those skips most blocks.</summary>
public static class CellSorter
{
    /// <summary>With more, the ends of the buckets no longer stay in cache while a column is scattered.</summary>
    private const int MaxBuckets = 1 << 14;

    /// <summary>Much smaller buckets than a block would prune nothing more.</summary>
    private const int MinCellsPerBucket = BlockIndex.BlockCells / 8;

    /// <summary>
    /// One stable counting sort, by as many leading attributes as the buckets can tell apart; the last of them may be cut into ranges.
    /// Returns <paramref name="cells"/> itself if it is too small to gain, or if <paramref name="maxBytes"/> cannot hold the sorted copy
    /// and two bytes for each cell.
    /// </summary>
    public static CellSet Sort(CellSet cells, IReadOnlyList<SortAttribute> order, long maxBytes)
    {
        var levels = ChooseLevels(cells, order, out var bucketCount);
        // An attribute that is sorted by twice, as by region and then by nation, is indexed by the finer.
        var indexed = levels.Select(level => level.Order).OrderByDescending(by => by.Cardinality)
            .DistinctBy(by => cells.Attributes[by.Attribute]).ToDictionary(by => cells.Attributes[by.Attribute]);
        var neededBytes = cells.Bytes + (long)cells.Count * sizeof(ushort) + 2L * bucketCount * sizeof(int)
            + indexed.Sum(pair => BlockIndex.BytesFor(cells.Count, pair.Key.Cardinality, pair.Value))
            + levels.Sum(level => (long)cells.Attributes[level.Order.Attribute].Cardinality * sizeof(ushort));
        if (levels.Count == 0 || neededBytes > maxBytes)
            return cells;

        var budget = new MemoryBudget(maxBytes);
        var buckets = budget.AllocateZeroed<ushort>(cells.Count);
        foreach (var level in levels)
            AddLevel(buckets, cells.Attributes[level.Order.Attribute], level, budget);
        var starts = FindStarts(buckets, bucketCount, budget);
        var attributes = cells.Attributes.Distinct().ToDictionary(column => column, column =>
        {
            var codes = Reorder(column.Codes, buckets, starts, budget);
            return new CodeColumn(codes, column.Cardinality, indexed.TryGetValue(column, out var by) ? new(codes, column.Cardinality, by, budget) : null);
        });
        var measures = cells.Measures.Distinct().ToDictionary(
            column => column,
            column => new MeasureColumn(column.Fold, Reorder(column.Offsets, buckets, starts, budget), column.Least, column.Greatest));
        return new(cells.Count, [.. cells.Attributes.Select(column => attributes[column])], [.. cells.Measures.Select(column => measures[column])]);
    }

    private static List<Level> ChooseLevels(CellSet cells, IReadOnlyList<SortAttribute> order, out int bucketCount)
    {
        List<Level> levels = [];
        bucketCount = 1;
        if (cells.Count <= BlockIndex.BlockCells)
            return levels;
        var limit = Math.Min(MaxBuckets, cells.Count / MinCellsPerBucket);
        foreach (var by in order)
        {
            var members = cells.Attributes[by.Attribute].Cardinality;
            KeyReader.Check(members, by.Map, by.Cardinality);
            if (by.Map is not null)
                CodeColumn.Check(by.Map.AsSpan(0, members), by.Cardinality);
            var ranges = Math.Min(by.Cardinality, limit / bucketCount);
            if (ranges < 2)
                continue;
            levels.Add(new(by, ranges));
            bucketCount *= ranges;
        }
        return levels;
    }

    [MethodImpl(Compilation.HotLoop)]
    private static void AddLevel(ushort[] buckets, CodeColumn column, Level level, MemoryBudget budget)
    {
        var (by, ranges) = level;
        var rangeOfCode = budget.Allocate<ushort>(column.Cardinality);
        for (var code = 0; code < rangeOfCode.Length; code++)
            rangeOfCode[code] = (ushort)((long)(by.Map?[code] ?? code) * ranges / by.Cardinality);
        Span<int> codes = stackalloc int[BlockIndex.BlockCells];
        for (var first = 0; first < buckets.Length; first += codes.Length)
        {
            var chunk = buckets.AsSpan(first, Math.Min(codes.Length, buckets.Length - first));
            column.CopyTo(first, codes[..chunk.Length]);
            for (var i = 0; i < chunk.Length; i++)
                chunk[i] = (ushort)(chunk[i] * ranges + rangeOfCode[codes[i]]);
        }
    }

    [MethodImpl(Compilation.HotLoop)]
    private static int[] FindStarts(ushort[] buckets, int bucketCount, MemoryBudget budget)
    {
        var starts = budget.AllocateZeroed<int>(bucketCount);
        foreach (var bucket in buckets)
            starts[bucket]++;
        for (int bucket = 0, next = 0; bucket < starts.Length; bucket++)
            (starts[bucket], next) = (next, next + starts[bucket]);
        return starts;
    }

    private static PackedArray Reorder(PackedArray source, ushort[] buckets, int[] starts, MemoryBudget budget)
    {
        var target = PackedArray.Allocate(source.Count, source.Width, budget);
        var ends = budget.Allocate<int>(starts.Length);
        starts.CopyTo(ends, 0);
        switch (source.Width)
        {
            case 1: Scatter<byte>(source, buckets, ends, target); break;
            case 2: Scatter<ushort>(source, buckets, ends, target); break;
            case 4: Scatter<uint>(source, buckets, ends, target); break;
            case 8: Scatter<ulong>(source, buckets, ends, target); break;
            case 16: Scatter<UInt128>(source, buckets, ends, target); break;
        }
        budget.Release(ref ends);
        return target;
    }

    [MethodImpl(Compilation.HotLoop)]
    private static void Scatter<T>(PackedArray source, ushort[] buckets, int[] ends, PackedArray target) where T : unmanaged
    {
        Span<T> from = MemoryMarshal.Cast<byte, T>(source.Data.AsSpan()), to = MemoryMarshal.Cast<byte, T>(target.Data.AsSpan());
        for (var cell = 0; cell < buckets.Length; cell++)
            to[ends[buckets[cell]]++] = from[cell];
    }

    private readonly record struct Level(SortAttribute Order, int Ranges);
}
