using Ocs.Sql.Catalog;

namespace Ocs.Warehouses.DuckDb;

/// <summary>What <c>ocs check</c> finds in files.</summary>
public static class FileChecker
{
    public const string NoTables = "it holds no table, and no Parquet or CSV file";

    public static async Task<List<Finding>> RunAsync(string path, CancellationToken cancel)
    {
        await using var warehouse = new DuckDbWarehouse(path, TimeProvider.System);
        try
        {
            var tables = await warehouse.SurveyAsync(cancel);
            return tables.Count == 0
                ? [new(Severity.Error, "files", $"{path}: {NoTables}", "Name the files *.parquet, *.csv or *.tsv, uncompressed.")]
                : [new(Severity.Ok, "files", path), .. tables.SelectMany(table => Check(table.Table, table.Fault))];
        }
        catch (WarehouseException error)
        {
            return [new(Severity.Error, "files", $"{path}: {error.Message}", "Give a folder or a DuckDB file that this user can read, and that no program has open for writing.")];
        }
    }

    private static IEnumerable<Finding> Check(Table table, string? fault)
    {
        var uncached = table.Columns.Where(column => column.Type.Kind == TypeKind.Unsupported).Select(column => $"{column.Name} ({column.Type})").ToList();
        yield return fault is not null ? new(Severity.Error, "table", $"{table.Name}: {fault}", "Mend the file, or move it out of the folder.")
            : table.Obstacle is not null ? new(Severity.Warning, "table", $"{table} {table.Obstacle}, so its queries are relayed", "Copy its rows into an ordinary table.")
            : new(Severity.Ok, "table", $"{table.Name} ({table.Rows:N0} rows): {string.Join(", ", table.Columns.Select(column => $"{column.Name} {column.Type}"))}");
        if (uncached.Count > 0 && table.Obstacle is null)
            yield return new(Severity.Warning, "types", $"queries that use {string.Join(", ", uncached)} of {table.Name} are relayed", "See docs/files.md for the types that are cached.");
    }
}
