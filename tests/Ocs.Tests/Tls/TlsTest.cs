using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;
using Ocs.Configuration;
using Ocs.Serving;
using Ocs.Tests.Files;
using Ocs.Tests.Support;
using Ocs.Wire;

namespace Ocs.Tests.Tls;

/// <summary>Tests of nodes in front of the <see cref="SecureWarehouse"/>.</summary>
[Collection(nameof(SecureWarehouse))]
public abstract class TlsTest(SecureWarehouse warehouse) : FolderTest
{
    protected const string IsEncrypted = "SELECT current_user, ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

    private readonly Stack<IAsyncDisposable> _started = [];

    protected SecureWarehouse Warehouse => warehouse;

    /// <summary>The SQL port that was opened last.</summary>
    protected int Port { get; private set; }

    private protected NodeHost Node { get; private set; }

    protected string WarehouseWith(string options, string login = "postgres") => $"warehouse={warehouse.Server.Url("postgres", login)}?{options}";

    protected async Task StartAsync(params string[] settings)
    {
        _started.Push(Node = await NodeHost.StartAsync(Options(settings), CancellationToken.None));
        Port = Node.Port;
    }

    /// <summary>Another SQL port on the node's cache, with settings that the node's own account need not be able to use.</summary>
    protected void OpenPort(string[] settings, Func<WireOptions, WireOptions> change = null)
    {
        var options = Options(settings).Wire;
        var server = new WireServer(change?.Invoke(options) ?? options, Node.Server, NullLogger<WireServer>.Instance);
        _started.Push(server);
        server.Start();
        Port = server.Port;
    }

    protected string Url(string login = "by_scram:right", string options = "") => $"postgresql://{login}@127.0.0.1:{Port}/postgres?{options}";

    protected async Task<NpgsqlConnection> NpgsqlAsync(string options, string user = "by_scram")
    {
        var connection = new NpgsqlConnection($"Host=127.0.0.1;Port={Port};Database=postgres;Username={user};Password=right;Pooling=false;GSS Encryption Mode=Disable;{options}");
        await connection.OpenAsync();
        return connection;
    }

    protected override async Task StopAsync()
    {
        while (_started.TryPop(out var started))
            await started.DisposeAsync();
    }

    private protected ServeOptions Options(params string[] settings) => TestNode.Options("",
        [WarehouseWith(""), "port=0", "http-port=0", $"name={TestNode.Name}", $"data-dir={Home}/{Guid.NewGuid():N}", "disk=0", "log-level=error", "loads.patience=10000", .. settings]);
}
