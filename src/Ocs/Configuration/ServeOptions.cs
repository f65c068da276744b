using System.Net;
using Microsoft.Extensions.Logging;
using Ocs.Cluster;
using Ocs.Cluster.Network;
using Ocs.Lattice.Admission;
using Ocs.Lattice.Routing;
using Ocs.Web;
using Ocs.Wire;

namespace Ocs.Configuration;

/// <summary>Everything that <c>ocs serve</c> was told, checked before anything starts.</summary>
internal sealed class ServeOptions
{
    private const long LeastMemoryBytes = 64 << 10;

    private static readonly Dictionary<string, LogLevel> LogLevels = new()
    {
        ["debug"] = LogLevel.Debug,
        ["info"] = LogLevel.Information,
        ["warning"] = LogLevel.Warning,
        ["error"] = LogLevel.Error,
    };

    public ServeOptions(Settings settings)
    {
        var address = ParseAddress(settings.Text("bind")) ?? throw settings.Wrong("bind", "an IP address, such as 127.0.0.1 or 0.0.0.0");
        var network = ClusterOptions.ReadNetwork(settings, address);
        var name = settings.Text("name") is { Length: > 0 } given ? given : DefaultName(network);
        if (name is Topology.Anyone or "warehouse")
            throw settings.Wrong("name", "a name that links and plans can tell from \"*\" and \"warehouse\"");
        var dataDir = settings.Text("data-dir") is { Length: > 0 } folder ? folder : DefaultDataDir(name);
        Node = new NodeSettings
        {
            Name = name,
            Cluster = ClusterOptions.Read(settings, network, dataDir),
            MemoryBytes = settings.Size("memory", LeastMemoryBytes),
            DiskBytes = settings.Size("disk", 0),
            Policy = settings.Choice("admission.policy", AdmissionPolicy.ByName),
            HalfLifeQueries = settings.Integer("admission.half-life", 1),
            Threads = settings.Integer("threads", 0, 1024) is > 0 and var threads ? threads : Environment.ProcessorCount,
            PollInterval = settings.Duration("freshness.poll-interval", "50ms", "2s"),
            MaxAge = settings.Duration("freshness.max-age", "1s", "3650d"),
            StandbyMaxAge = settings.Duration("freshness.standby-max-age", "1s", "3650d"),
            Lag = settings.Duration("freshness.lag", "0s", "1d"),
            UpdatePeriod = settings.Duration("freshness.update-period", "1s", "3650d"),
            SelfCheckShare = settings.Ratio("self-check.share"),
            SelfCheckInterval = settings.Duration("self-check.interval", "0s", "3650d"),
            MaxLoads = settings.Integer("loads.max-concurrent", 1, 8),
            LoadTimeout = settings.Duration("loads.timeout", "1s", "1d"),
            LoadCostRatio = settings.Ratio("loads.cost-ratio"),
            Patience = settings.Ratio("loads.patience"),
        };
        (DataDir, IsDataDirGiven) = (dataDir, settings.Text("data-dir") is not "");
        if (File.Exists(settings.Text("data-dir")))
            throw settings.Wrong("data-dir", "a folder");

        var clients = new IPEndPoint(address, settings.Integer("port", 0, IPEndPoint.MaxPort));
        Http = new IPEndPoint(address, settings.Integer("http-port", 0, IPEndPoint.MaxPort));
        Warehouse = WarehouseAddress.Parse(settings.Text("warehouse"));
        ClientPassword = ReadClientPassword(settings, address);
        Wire = new WireOptions(clients, Warehouse.Url?.Host ?? "", Warehouse.Url?.Port ?? 0)
        {
            ClientTls = TlsOptions.ReadForClients(settings),
            WarehouseTls = Warehouse.Url?.Tls,
            AllowUnchallengedRemoteClients = settings.Switch("allow-unchallenged-remote-clients"),
        };
        (AdminRole, LogLevel, Akka) = (settings.Text("admin-role"), settings.Choice("log-level", LogLevels), settings.Akka);
        LogsJson = settings.Choice("log-format", new Dictionary<string, bool> { ["text"] = false, ["json"] = true });
    }

    public NodeSettings Node { get; }

    public string DataDir { get; }

    public bool IsDataDirGiven { get; }

    public WarehouseAddress Warehouse { get; }

    public string? ClientPassword { get; }

    public DemoNotice? Demo { get; init; }

    /// <summary>For files, the warehouse's address is known only once its server has started.</summary>
    public WireOptions Wire { get; }

    public IPEndPoint Http { get; }

    public string AdminRole { get; }

    public LogLevel LogLevel { get; }

    public bool LogsJson { get; }

    public Akka.Configuration.Config Akka { get; }

    // Nodes on one host differ by port. Port 0 is not known yet, so the process stands in for it.
    private static string DefaultName(NetworkSettings? network) => network?.Listen.Port switch
    {
        null => Environment.MachineName,
        0 => $"{Environment.MachineName}-pid{Environment.ProcessId}",
        var port => $"{Environment.MachineName}-{port}",
    };

    private static string DefaultDataDir(string name) => Path.Combine(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify), "ocs",
        Uri.EscapeDataString(name).Replace("..", "%2E%2E", StringComparison.Ordinal));

    // IPAddress alone would take "6543" for 0.0.25.143, and drop the port from "[::1]:6543".
    private static IPAddress? ParseAddress(string text) => text == "localhost" ? IPAddress.Loopback
        : IPAddress.TryParse(text, out var address) && (text.Contains(':') ? !text.Contains("]:") : address.ToString() == text) ? address : null;

    /// <summary>PostgreSQL has its own logins. Files have only this one, so they are never served off loopback without it.</summary>
    private string? ReadClientPassword(Settings settings, IPAddress address) => (settings.Text("client-password"), Warehouse.Url) switch
    {
        ("", null) when !IPAddress.IsLoopback(address) => throw new StartException($"to serve files on {address}, clients need a password: set OCS_CLIENT_PASSWORD, or ocs.client-password"),
        ("", _) => null,
        (var password, null) => password,
        _ => throw new StartException($"{settings.Origin("client-password")} is only for a warehouse of files: PostgreSQL checks its own passwords"),
    };
}
