using System.Globalization;
using Ocs.Cluster;
using Ocs.Configuration;
using Ocs.Serving;
using Ocs.Testing;
using Ocs.Testing.Protocol;

namespace Ocs.Tests.Support;

/// <summary>A node in this process, in front of a database of its own or one that it shares. It closes the clients that it hands out.</summary>
internal sealed class TestNode : IAsyncDisposable
{
    public const string Name = "test-node";

    private readonly List<RawClient> _clients = [];
    private string _folder;
    private bool _ownsDatabase;
    private bool _isStopped;

    private TestNode(Postgres server, string database, NodeHost host) => (Server, Database, Host) = (server, database, host);

    public Postgres Server { get; }

    public string Database { get; }

    public NodeHost Host { get; }

    public CacheServer Cache => Host.Server;

    public string NodeName => Cache.Node.Settings.Name;

    /// <summary>A superuser's session through the node.</summary>
    public RawClient Admin { get; private set; }

    /// <summary>A superuser's session at the warehouse, behind the node's back.</summary>
    public RawClient Warehouse { get; private set; }

    /// <param name="sample">Null for an empty database.</param>
    /// <param name="settings">Each as name=value, with the names of hocon/ocs.conf.</param>
    public static Task<TestNode> StartAsync(string sample, params string[] settings) =>
        StartAsync(Postgres.Shared, Postgres.Shared.CreateDatabase(sample), settings);

    public static async Task<TestNode> StartAsync(Postgres server, string database, params string[] settings)
    {
        var node = await StartSharingAsync(server, database, "", settings);
        node._ownsDatabase = true;
        return node;
    }

    /// <summary>A node that leaves the database behind when it stops.</summary>
    /// <param name="hocon">The text of its configuration file.</param>
    public static async Task<TestNode> StartSharingAsync(Postgres server, string database, string hocon, params string[] settings)
    {
        // With the default patience, a slow machine would relay a query while its dimension was being read.
        string[] usual = [$"warehouse={server.Url(database)}", "port=0", "http-port=0", $"name={Name}", "log-level=error", "loads.patience=10000"];
        var folder = Path.Combine(Path.GetTempPath(), $"ocs-node-{Guid.NewGuid():N}");
        var node = new TestNode(server, database, await NodeHost.StartAsync(Options(hocon, [.. usual, $"data-dir={folder}", .. settings]), CancellationToken.None)) { _folder = folder };
        await node.ReconnectAsync();
        return node;
    }

    /// <param name="settings">Each as name=value. They beat the file, and the last of one name wins.</param>
    public static ServeOptions Options(string hocon, params string[] settings)
    {
        var flags = new Dictionary<string, string> { ["config"] = Path.GetTempFileName() };
        var file = flags["config"];
        foreach (var pair in settings.Select(setting => setting.Split('=', 2)))
            flags[pair[0]] = pair[1];
        try
        {
            File.WriteAllText(file, hocon);
            return new ServeOptions(new Settings(flags, _ => null));
        }
        finally
        {
            File.Delete(file);
        }
    }

    public async Task ReconnectAsync() => (Admin, Warehouse) = (await ConnectAsync(), await ConnectDirectAsync());

    public Task<RawClient> ConnectAsync(string user = "postgres") => OpenAsync($"postgresql://{user}@127.0.0.1:{Host.Port}/{Database}");

    public Task<RawClient> ConnectDirectAsync(string user = "postgres") => OpenAsync(Server.Url(Database, user));

    /// <summary>Commits SQL behind the node's back, and sees that the statistics know of it.</summary>
    public async Task ChangeAsync(string sql)
    {
        await Warehouse.RunAsync(sql);
        await Warehouse.FlushStatisticsAsync();
    }

    public async Task<Dictionary<string, long>> StatsAsync() =>
        (await Admin.RunAsync("OCS SHOW STATS")).TextRows.ToDictionary(row => row[0], row => long.Parse(row[1], CultureInfo.InvariantCulture));

    public async Task<long> StatAsync(string name) => (await StatsAsync())[name];

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isStopped, true))
            return;
        _clients.ForEach(client => client.Dispose());
        await Host.DisposeAsync();
        if (Directory.Exists(_folder))
            Directory.Delete(_folder, recursive: true);
        if (_ownsDatabase)
            Server.Execute("postgres", $"DROP DATABASE {Database} WITH (FORCE)");
    }

    private async Task<RawClient> OpenAsync(string url)
    {
        var client = await RawClient.ConnectAsync(url);
        lock (_clients)
            _clients.Add(client);
        return client;
    }
}
