using System.Diagnostics;
using Microsoft.Extensions.Logging.Abstractions;
using Ocs.Testing;
using Ocs.Testing.Protocol;
using Ocs.Tests.Support;
using Ocs.Warehouses.DuckDb;
using Ocs.Wire.Embedded;

namespace Ocs.Tests.Files;

/// <summary>Tests of the embedded server alone, on a folder with the table sales.</summary>
public abstract class EmbeddedTest : FolderTest
{
    /// <summary>It runs until it is interrupted.</summary>
    protected const string Endless = "SELECT count(*) FROM range(1000000000000) a(n) WHERE hash(n) = 7";

    private readonly List<IAsyncDisposable> _started = [];

    protected EmbeddedServer Server { get; private set; }

    protected RawClient Client { get; private set; }

    public override async Task InitializeAsync()
    {
        Export("sales.parquet", """
            SELECT n::INTEGER AS id, ['north', 'south'][n % 2 + 1] AS region, (n * 1.25)::DECIMAL(10, 2) AS amount, DATE '2024-01-01' + n::INTEGER AS sold,
              n::UTINYINT AS tiny, (n / 2)::FLOAT AS ratio, [n] AS tags
            FROM range(1, 6) t(n)
            """);
        Serve(Folder);
        Client = await RawClient.ConnectAsync(Url());
    }

    protected override async Task StopAsync()
    {
        Client?.Dispose();
        foreach (var started in _started)
            await started.DisposeAsync();
    }

    /// <summary>What a program prints, errors last.</summary>
    protected static async Task<string> OutputOfAsync(string program, string input, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true });
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.StandardInput.WriteLineAsync(input);
        process.StandardInput.Close();
        await process.WaitForExitAsync().WaitAsync(Wait.Patience);
        return (await output + await errors).TrimEnd();
    }

    /// <summary>Starts another server, which <see cref="Url"/> then names.</summary>
    protected void Serve(string path, string password = null)
    {
        var warehouse = new DuckDbWarehouse(path, TimeProvider.System);
        Server = new EmbeddedServer(warehouse, password, NullLogger.Instance);
        _started.AddRange([Server, warehouse]);
        Server.Start();
    }

    protected string Url(string login = "analyst") => $"postgresql://{login}@127.0.0.1:{Server.Port}/shop";

    protected Task<string> PsqlAsync(string script, string login = "analyst") => OutputOfAsync(Postgres.Tool("psql"), script, "-XAtw", Url(login));

    /// <summary>Fields with a bar between them and rows with a semicolon, or the error.</summary>
    protected async Task<string> RowsAsync(string sql, params string[] parameters) =>
        await Client.ExecuteAsync(sql, parameters) is var reply && reply.Error is null
            ? string.Join("; ", reply.TextRows.Select(row => string.Join('|', row)))
            : $"{reply.SqlState} {reply.ErrorMessage}";
}
