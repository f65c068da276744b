using System.Runtime.InteropServices;
using Ocs.Cells.Storage;
using Ocs.Cells.Vectors;

namespace Ocs.Cells.Scanning;

/// <summary>A plan bound to its cells: what every way of grouping reads. Immutable, so threads share it.</summary>
internal sealed class Scan
{
    private readonly CodeFilter[] _filters;

    private Scan(CellSet cells, RollUpPlan plan, CodeFilter[] filters, VectorPath path, MemoryBudget budget)
    {
        (_filters, Path, CellCount, ExpectedCells) = (filters, path, cells.Count, cells.Count);
        foreach (var filter in filters)
            ExpectedCells *= filter.KeptShare;
        Keys = new KeyReader[plan.Keys.Count];
        for (var i = 0; i < Keys.Length; i++)
        {
            var key = plan.Keys[i];
            Keys[i] = new(cells.Attributes[key.Attribute], key.Map, key.Cardinality, ExpectedCells, path, budget);
            Domain = (long)Int128.Min(Math.BigMul(Domain, (long)key.Cardinality), long.MaxValue);
        }
        var measures = new MeasureColumn[plan.Measures.Count];
        var distinct = 0;
        for (var i = 0; i < measures.Length; i++)
        {
            var column = cells.Measures[plan.Measures[i]];
            if (Array.IndexOf(measures, column, 0, distinct) < 0)
                measures[distinct++] = column;
        }
        Measures = distinct == measures.Length ? measures : measures[..distinct];
    }

    public VectorPath Path { get; }

    public int CellCount { get; }

    /// <summary>How many cells would pass if members were equally common and attributes independent.</summary>
    public double ExpectedCells { get; }

    public KeyReader[] Keys { get; }

    /// <summary>The number of possible groups, or <see cref="long.MaxValue"/> if that is less.</summary>
    public long Domain { get; } = 1;

    /// <summary>The plan's measure columns, each once.</summary>
    public MeasureColumn[] Measures { get; }

    /// <summary>Null if no cell can pass.</summary>
    public static Scan? Prepare(CellSet cells, RollUpPlan plan, VectorPath path, MemoryBudget budget)
    {
        if (cells.Count == 0)
            return null;
        CodeFilter[] filters = plan.Filters.Count == 0 ? [] : new CodeFilter[plan.Filters.Count];
        var count = 0;
        for (var i = 0; i < filters.Length; i++)
        {
            var (attribute, keeps) = plan.Filters[i];
            var column = cells.Attributes[attribute];
            if (keeps.Length < column.Cardinality)
                throw new ArgumentException($"A filter does not cover all {column.Cardinality} members of its attribute.", nameof(plan));
            var kept = column.Cardinality - MemoryMarshal.AsBytes(keeps.AsSpan(0, column.Cardinality)).Count((byte)0);
            if (kept == 0)
                return null;
            if (kept == column.Cardinality)
                continue;
            var filter = new CodeFilter(column, keeps, kept, path);
            var place = count++;
            for (; place > 0 && filter.Precedes(filters[place - 1]); place--)
                filters[place] = filters[place - 1];
            filters[place] = filter;
        }
        return new(cells, plan, count == filters.Length ? filters : filters[..count], path, budget);
    }

    /// <summary>Filters up to <paramref name="count"/> cells of one block into the batch, and says whether any passed.</summary>
    public bool Select(Batch batch, int first, int count) => batch.Select(_filters, first, Math.Min(count, CellCount - first), Path);
}
