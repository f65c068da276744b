using DuckDB.NET.Data;

namespace Ocs.Demo;

/// <summary>A generated Star Schema warehouse, as a folder of Parquet files. It never overwrites a file.</summary>
internal sealed class SampleWarehouse(string folder)
{
    public const int Rows = FirstFiles * FileRows;
    public const int LoadRows = 3000;

    private const int FirstFiles = 6, FileRows = 100_000;

    /// <summary>Bounds the folder of a demo that is left running.</summary>
    private const int MaxLoads = 200;

    private static readonly string[] Dimensions = ["dwdate", "customer", "supplier", "part"];

    /// <param name="progress">Told the share that is done.</param>
    public void Generate(Action<double> progress, CancellationToken cancel)
    {
        using var connection = Open();
        Execute(connection, Script("dimensions.sql"));
        List<(string Name, string Source)> files =
        [
            .. Dimensions.Select(table => ($"{table}.parquet", table)),
            .. Enumerable.Range(0, FirstFiles).Select(i => ($"lineorder/history-{i + 1}.parquet", $"facts({i * FileRows}, {(i + 1) * FileRows})")),
        ];
        foreach (var (i, (name, source)) in files.Index())
        {
            cancel.ThrowIfCancellationRequested();
            if (!File.Exists(Path.Combine(folder, name)))
                Write(connection, name, source);
            progress((i + 1.0) / files.Count);
        }
    }

    /// <summary>Adds a file of new facts; false once there have been enough.</summary>
    public bool Load()
    {
        for (var i = 0; i < MaxLoads; i++)
        {
            var name = $"lineorder/simulated-load-{i + 1:000}.parquet";
            if (File.Exists(Path.Combine(folder, name)))
                continue;
            using var connection = Open();
            Write(connection, name, $"facts({Rows + i * LoadRows}, {Rows + (i + 1) * LoadRows})");
            return true;
        }
        return false;
    }

    private static DuckDBConnection Open()
    {
        var connection = new DuckDBConnection("DataSource=:memory:;autoinstall_known_extensions=false");
        connection.Open();
        Execute(connection, Script("facts.sql"));
        return connection;
    }

    private static string Script(string name)
    {
        using var reader = new StreamReader(typeof(SampleWarehouse).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    private static void Execute(DuckDBConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    /// <summary>Nodes pass over the file until it has its name.</summary>
    private void Write(DuckDBConnection connection, string name, string source)
    {
        var path = Path.Combine(folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        Execute(connection, $"COPY (FROM {source}) TO '{path.Replace("'", "''", StringComparison.Ordinal)}.part' (FORMAT parquet)");
        File.Move($"{path}.part", path);
    }
}
