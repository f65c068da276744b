using System.Diagnostics;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Benchmarks;

/// <summary>The built <c>ocs serve</c>, with a data folder of its own.</summary>
internal sealed class NodeProcess : IDisposable
{
    private static readonly string Command = Path.Combine(AppContext.BaseDirectory, "ocs");

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ocs-benchmark-");
    private readonly Process _process;

    private NodeProcess(Postgres postgres, string database, string name, string[] flags)
    {
        var port = Postgres.FreePort();
        (Name, Url) = (name, $"postgresql://postgres@127.0.0.1:{port}/{database}");
        string[] arguments =
            ["serve", "--warehouse", postgres.Url(database), "--name", name, "--port", $"{port}", "--http-port", "0", "--disk", "0", "--data-dir", _folder.FullName, .. flags];
        _process = Process.Start(new ProcessStartInfo(Command, arguments)
        {
            RedirectStandardOutput = true,
            Environment = { ["OCS_LOG_LEVEL"] = "error" },
        });
    }

    public string Name { get; }

    public string Url { get; }

    public long PeakBytes
    {
        get
        {
            _process.Refresh();
            return _process.PeakWorkingSet64;
        }
    }

    public static async Task<NodeProcess> StartAsync(Postgres postgres, string database, string name, params string[] flags)
    {
        var node = new NodeProcess(postgres, database, name, flags);
        if (await node._process.StandardOutput.ReadLineAsync() is null)
        {
            node.Dispose();
            throw new InvalidOperationException("ocs serve did not start.");
        }

        // A full pipe would stop the node.
        _ = node._process.StandardOutput.ReadToEndAsync();
        return node;
    }

    public static async Task TrackAsync(Postgres postgres, string database, params string[] tables)
    {
        using var process = Process.Start(new ProcessStartInfo(Command, ["track", "--warehouse", postgres.Url(database), .. tables]) { RedirectStandardOutput = true });
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
            throw new InvalidOperationException("ocs track failed.");
    }

    public async Task<Reply> RunAsync(string sql)
    {
        using var client = await RawClient.ConnectAsync(Url);
        return await Replay.RunAsync(client, sql);
    }

    /// <summary>As kill -9 does.</summary>
    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
        _folder.Delete(recursive: true);
    }
}
