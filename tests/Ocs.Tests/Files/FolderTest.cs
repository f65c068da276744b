using DuckDB.NET.Data;

namespace Ocs.Tests.Files;

/// <summary>Tests with a folder of their own to use as a warehouse.</summary>
public abstract class FolderTest : IAsyncLifetime
{
    protected string Home { get; } = Directory.CreateTempSubdirectory("ocs-files-").FullName;

    protected string Folder => Directory.CreateDirectory(Path.Combine(Home, "exports")).FullName;

    public virtual Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await StopAsync();
        Directory.Delete(Home, recursive: true);
    }

    /// <summary>Runs SQL in a DuckDB of its own.</summary>
    protected static void Duck(string sql, string file = ":memory:")
    {
        using var connection = new DuckDBConnection($"DataSource={file}");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    protected abstract Task StopAsync();

    protected void Write(string name, string text) => Put(name, part => File.WriteAllText(part, text));

    protected void Export(string name, string query) => Put(name, part => Duck($"COPY ({query}) TO '{part}' (FORMAT parquet)"));

    /// <summary>The file appears whole.</summary>
    private void Put(string name, Action<string> write)
    {
        var path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        write(path + ".part");
        File.Move(path + ".part", path, overwrite: true);
    }
}
