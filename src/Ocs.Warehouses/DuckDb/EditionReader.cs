using System.Diagnostics;
using DuckDB.NET.Data;
using Ocs.Cells.Values;
using Ocs.Lattice.Views;
using Ocs.Sql.Catalog;
using Ocs.Sql.Deltas;
using Ocs.Sql.Scalars;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.DuckDb.Files;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.DuckDb;

/// <summary>Reads views, deltas and statistics from one edition. Its calls block.</summary>
internal sealed class EditionReader : StarReader
{
    private const int DeltaBatchRows = 8192;

    private readonly Edition _edition;
    private readonly DuckDBConnection _connection;
    private readonly CancellationToken _cancel;

    /// <param name="tables">All that will be read, as the caller knows them.</param>
    public EditionReader(Edition edition, DuckDBConnection connection, IEnumerable<Table> tables, CancellationToken cancel)
        : base(DuckDbDialect.Instance)
    {
        (_edition, _connection, _cancel, Snapshot) = (edition, connection, cancel, edition.Name);
        Tracked = TrackedTables.None with { Versions = tables.DistinctBy(table => table.Oid).ToDictionary(table => table.Oid, table => Find(table).NewVersion()) };
    }

    public TableStatistics ReadStatistics(Table table)
    {
        var columns = table.Columns.Where(column => column.Type.Kind != TypeKind.Unsupported).ToList();
        var measures = columns.SelectMany(column => SqlDialect.Quote(column.Name) is var name ? new[]
        {
            $"approx_count_distinct({name})",
            $"count({name})",
            column.Type.IsString ? $"avg(strlen({name})) + 1" : $"{(column.Type.Length < 0 ? 8 : column.Type.Length)}",
            column.Type.IsNumber ? $"max(abs({name}::DOUBLE)) FILTER (isfinite({name}::DOUBLE))" : "NULL",
            column.Type.IsTemporal ? $"date_diff('day', min({name}), max({name}))" : "NULL",
        } : []);
        var row = Array.ConvertAll(
            Row($"SELECT {string.Join(", ", measures.Prepend("count(*)").Select(measure => $"({measure})::DOUBLE"))} FROM {SqlDialect.NameOf(table)}"),
            value => value.IsNull ? (double?)null : value.Float);
        var rows = row[0]!.Value;
        return new TableStatistics(rows, columns.Zip(row[1..].Chunk(5)).ToDictionary(column => column.First.Number, column => column.Second is var x && x[1] < rows
            ? new ColumnStatistics(Math.Min(x[0]!.Value, x[1]!.Value) + 1, HasNulls: true, (int)(x[2] ?? 1), x[3], x[4])
            : new ColumnStatistics(Math.Min(x[0]!.Value, rows), HasNulls: false, (int)(x[2] ?? 1), x[3], x[4])));
    }

    /// <summary>DuckDB's planner knows little about files, and counting is quick.</summary>
    public SliceEstimate Estimate(StarTerm star, TermSet slice)
    {
        var (sql, start) = (new StarSql(star.Fact, DuckDbDialect.Instance), Stopwatch.GetTimestamp());
        sql.Field("count(*)");
        var rows = Row(sql.Select(slice.Cast<ExprTerm>().Select(filter => filter.Expression)))[0].Integer;
        return new SliceEstimate(Math.Max(rows, 1), 2 * Stopwatch.GetElapsedTime(start).TotalMilliseconds);
    }

    public void ReadChanges(Table table, TableVersion earlier, TableVersion later, DeltaBuilder delta)
    {
        var added = Find(table).AddedBetween(earlier, later) ?? throw new WarehouseException(WarehouseFault.Refused, $"a file of {table} has changed since");
        var columns = delta.Columns.Select(number => table.Columns.First(column => column.Number == number)).ToList();
        using var query = Query.Prepare(_connection, $"SELECT {string.Concat(columns.Select(column => $"{SqlDialect.Quote(column.Name)}, "))}true FROM ({added})");
        var count = 0L;
        foreach (var batch in query.Values(_cancel).Select(row => $"({string.Join(',', columns.Zip(row, Field))})").Chunk(DeltaBatchRows))
        {
            delta.Add(batch, [.. delta.Columns], 1);
            count += batch.Length;
        }
        if (count != later.Rows - earlier.Rows)
            throw new WarehouseException(WarehouseFault.Busy, $"a file of {table} changed while it was read");
    }

    protected override Task<bool> HoldsAsync(string condition) => Task.FromResult(Row($"SELECT {condition}")[0].IsTrue);

    protected override Task<View> CopyAsync(ViewReader reader)
    {
        using var query = Query.Prepare(_connection, reader.Sql);
        using var rows = query.Run(_cancel);
        return Task.FromResult(reader.Read(rows, _cancel));
    }

    private static string Field(Column column, Value value) => value.IsNull
        ? ""
        : $"\"{TextFormat.WritePortable(column.Type, value).Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private FileTable Find(Table table) => _edition.Tables.FirstOrDefault(own => own.Table.Oid == table.Oid && own.Table.Definition == table.Definition)
        ?? throw new WarehouseException(WarehouseFault.Busy, $"{table} has been redefined");

    private Value[] Row(string sql)
    {
        using var query = Query.Prepare(_connection, sql);
        return query.Values(_cancel).Single();
    }
}
