using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Npgsql;

namespace Ocs.Testing;

/// <summary>A throw-away PostgreSQL server on loopback. Members of by_scram, by_md5 and by_password must log in that way.</summary>
public sealed class Postgres : IDisposable
{
    private const string HostRules = """
        host all +by_scram 127.0.0.1/32 scram-sha-256
        host all +by_md5 127.0.0.1/32 md5
        host all +by_password 127.0.0.1/32 password
        host all all 127.0.0.1/32 trust
        host replication all 127.0.0.1/32 trust
        """;

    private const int FirstPort = 10_000, PortCount = 20_000;

    // Test processes that run at once start far apart.
    private static int _ports = Random.Shared.Next(PortCount);

    private static readonly Lazy<Postgres> SharedServer = new(() => new Postgres());
    private static readonly Lazy<string> BinFolder = new(FindBinFolder);

    private readonly string _home = Directory.CreateTempSubdirectory("ocs-postgres-").FullName;
    private readonly Dictionary<string, string> _templates = [];
    private readonly Process _server;
    private int _databases;

    /// <param name="settings">Server settings, each as name=value.</param>
    public Postgres(params string[] settings)
    {
        var data = Path.Combine(_home, "data");
        if (Environment.IsPrivilegedProcess)
            Run(new ProcessStartInfo("chown", ["postgres", _home]));
        Run(AsServerUser(Tool("initdb"), "-D", data, "-U", "postgres", "-E", "UTF8", "--locale=" + (OperatingSystem.IsLinux() ? "C.UTF-8" : "C"), "-A", "trust", "--no-sync"));
        File.WriteAllText(Path.Combine(data, "pg_hba.conf"), HostRules);
        File.AppendAllLines(Path.Combine(data, "postgresql.conf"),
            [$"port={Port}", "listen_addresses='127.0.0.1'", "unix_socket_directories=''", "fsync=off", "max_connections=300", "timezone='UTC'", .. settings]);
        Start();

        // The watchdog's input closes however this process ends, so no server or folder outlives it.
        var watchdog = AsServerUser("sh", "-c", "read _; \"$0\" stop -m immediate -D \"$1/data\" >/dev/null 2>&1; rm -rf \"$1\"", Tool("pg_ctl"), _home);
        watchdog.RedirectStandardInput = watchdog.RedirectStandardOutput = watchdog.RedirectStandardError = true;
        _server = Process.Start(watchdog);
        Execute("postgres", "CREATE ROLE by_scram; CREATE ROLE by_md5; CREATE ROLE by_password");
    }

    /// <summary>One server for all the tests of a process. Tests keep apart by database.</summary>
    public static Postgres Shared => SharedServer.Value;

    public int Port { get; } = FreePort();

    public static string Tool(string name) => Path.Combine(BinFolder.Value, name);

    /// <summary>A new one each time. It is below those that the system hands out, so no other socket takes it before its server starts, or restarts.</summary>
    public static int FreePort()
    {
        while (true)
        {
            var port = FirstPort + Interlocked.Increment(ref _ports) % PortCount;
            using var listener = new TcpListener(IPAddress.Loopback, port);
            try
            {
                listener.Start();
                return port;
            }
            catch (SocketException error) when (error.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied)
            {
                // Another program has it.
            }
        }
    }

    public string Url(string database, string user = "postgres") => $"postgresql://{user}@127.0.0.1:{Port}/{database}";

    public string ConnectionString(string database) => $"Host=127.0.0.1;Port={Port};Username=postgres;Database={database};Pooling=false;Command Timeout=600";

    /// <summary>A new database: empty, or a copy of a sample in Warehouses/, such as "shop".</summary>
    public string CreateDatabase(string sample = null, params string[] variables)
    {
        var name = $"db{Interlocked.Increment(ref _databases)}";
        Execute("postgres", $"CREATE DATABASE {name} TEMPLATE {(sample is null ? "template0" : Template(sample, variables))}");
        return name;
    }

    public void Execute(string database, string sql)
    {
        using var connection = new NpgsqlConnection(ConnectionString(database));
        connection.Open();
        using var command = new NpgsqlCommand(sql, connection);
        command.ExecuteNonQuery();
    }

    /// <summary>For a server of the test's own, never the shared one.</summary>
    public void Stop() => Run(AsServerUser(Tool("pg_ctl"), "stop", "-w", "-m", "fast", "-D", Path.Combine(_home, "data")));

    public void Start() => Run(AsServerUser(Tool("pg_ctl"), "start", "-w", "-D", Path.Combine(_home, "data"), "-l", Path.Combine(_home, "log")));

    public void Dispose()
    {
        _server.StandardInput.Close();
        _server.WaitForExit();
        _server.Dispose();
    }

    private string Template(string sample, string[] variables)
    {
        lock (_templates)
        {
            var key = string.Join(' ', [sample, .. variables]);
            if (_templates.TryGetValue(key, out var known))
                return known;
            var name = $"sample{_templates.Count}";
            Execute("postgres", $"CREATE DATABASE {name}");
            using var script = new StreamReader(typeof(Postgres).Assembly.GetManifestResourceStream(sample + ".sql"));
            var path = Path.Combine(_home, name + ".sql");
            File.WriteAllText(path, script.ReadToEnd());
            Run(new ProcessStartInfo(Tool("psql"), ["-qX", Url(name) + "?client_encoding=UTF8", .. variables.Select(v => "--set=" + v), "-f", path]));
            return _templates[key] = name;
        }
    }

    // PostgreSQL refuses to run as root.
    private static ProcessStartInfo AsServerUser(string program, params string[] arguments) => Environment.IsPrivilegedProcess
        ? new ProcessStartInfo("runuser", ["-u", "postgres", "--", program, .. arguments]) { WorkingDirectory = "/" }
        : new ProcessStartInfo(program, arguments);

    private static void Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start);
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"{start.FileName} {string.Join(' ', start.ArgumentList)} failed: {errors}{output.Result}");
    }

    private static string FindBinFolder()
    {
        const string debian = "/usr/lib/postgresql";
        var installed = Directory.Exists(debian) ? Directory.GetDirectories(debian).OrderDescending().Select(v => Path.Combine(v, "bin")) : [];
        return installed.Concat(Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator))
            .FirstOrDefault(folder => File.Exists(Path.Combine(folder, "initdb")))
            ?? throw new InvalidOperationException("PostgreSQL's server is not installed. tests/run installs it, or says how.");
    }
}
