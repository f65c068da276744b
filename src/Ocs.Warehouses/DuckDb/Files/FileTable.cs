using Ocs.Sql.Catalog;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.DuckDb.Files;

/// <summary>A share of a table's rows that comes and goes as a whole.</summary>
/// <param name="Parquet">The file that DuckDB reads; empty within a DuckDB file.</param>
internal sealed record Part(long Hash, long Rows, string Parquet);

/// <summary>A table in one edition.</summary>
/// <param name="Stamps">The files that it is read from.</param>
/// <param name="Parts">In the order of their arrival, so that each earlier state that a delta leads on from is a prefix.</param>
internal sealed record FileTable(Table Table, IReadOnlyList<FileStamp> Stamps, IReadOnlyList<Part> Parts)
{
    /// <summary>Why it cannot be read, naming the file.</summary>
    public string? Fault { get; init; }

    /// <summary>For a table of a folder, the query for the rows of some of its parts.</summary>
    public Func<Range, string>? Select { get; init; }

    public long Mark => Parts.Aggregate(0L, (sum, part) => unchecked(sum + part.Hash));

    public TableVersion NewVersion() => new(FileStamp.HashOf(Table.Definition), Parts.Sum(part => part.Rows), "") { Mark = Mark, Growth = Growth() };

    /// <summary>The query for the rows that came between two states; null if this one did not grow from both.</summary>
    public string? AddedBetween(TableVersion earlier, TableVersion later) =>
        Growth() is var growth && growth.TryGetValue(earlier.Mark, out var from) && growth.TryGetValue(later.Mark, out var to) && from <= to
            ? from == to ? $"FROM {SqlDialect.NameOf(Table)} LIMIT 0" : Select?.Invoke(from..to)
            : null;

    private Dictionary<long, int> Growth()
    {
        var (growth, mark) = (new Dictionary<long, int> { [0] = 0 }, 0L);
        foreach (var (i, part) in Parts.Index())
            growth[mark = unchecked(mark + part.Hash)] = i + 1;
        return growth;
    }
}
