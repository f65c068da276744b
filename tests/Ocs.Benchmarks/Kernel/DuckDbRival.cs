using System.Globalization;
using System.Numerics;
using DuckDB.NET.Data;
using Ocs.Cells;

namespace Ocs.Benchmarks.Kernel;

/// <summary>The flattened cells, in the same order, in a DuckDB table in memory with the narrowest types.</summary>
internal sealed class DuckDbRival : IDisposable
{
    private readonly DuckDBConnection _connection = new("Data Source=:memory:");

    public DuckDbRival(CellSet cells)
    {
        _connection.Open();
        Execute("SET autoinstall_known_extensions = false; SET preserve_insertion_order = false");
        var columns = SampleCube.Levels.Select(level => $"{level.Name} {(level.Cardinality > 256 ? "USMALLINT" : "UTINYINT")} NOT NULL");
        Execute($"CREATE TABLE cells ({string.Join(", ", columns)}, revenue INTEGER NOT NULL)");
        using var appender = _connection.CreateAppender("cells");
        for (var cell = 0; cell < cells.Count; cell++)
        {
            var row = appender.CreateRow();
            foreach (var column in cells.Attributes)
            {
                var code = column[cell];
                row = column.Cardinality > 256 ? row.AppendValue((ushort)code) : row.AppendValue((byte)code);
            }
            row.AppendValue((int)cells.Measures[SampleCube.RevenueMeasure].IntegerAt(cell)).EndRow();
        }
    }

    public string Version => _connection.ServerVersion;

    /// <summary>
    /// Prepares the query twice, and keeps the faster: with DuckDB's default limit on dense grouping, and with one that admits a
    /// few million groups.
    /// </summary>
    public void Prepare(KernelQuery query, int threads)
    {
        Execute($"SET threads = {threads}");
        int[] limitBits = [12, 22];
        PrepareWith(limitBits.MinBy(bits =>
        {
            PrepareWith(bits);
            return Math.Min(Timing.Milliseconds(Run), Timing.Milliseconds(Run));
        }));

        void PrepareWith(int bits) => Execute($"SET perfect_ht_threshold = {bits}; PREPARE roll_up AS {query.Sql}");
    }

    /// <summary>Materialises the whole result inside DuckDB. Copying it into .NET is not held against it.</summary>
    public void Run() => Execute("EXECUTE roll_up");

    public IEnumerable<long[]> ReadRows()
    {
        using var command = Command("EXECUTE roll_up");
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            yield return [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue)
                .Select(value => value is BigInteger sum ? (long)sum : Convert.ToInt64(value, CultureInfo.InvariantCulture))];
        }
    }

    public void Dispose() => _connection.Dispose();

    private void Execute(string sql)
    {
        using var command = Command(sql);
        command.ExecuteNonQuery();
    }

    private DuckDBCommand Command(string sql) => new(sql, _connection) { UseStreamingMode = false };
}
