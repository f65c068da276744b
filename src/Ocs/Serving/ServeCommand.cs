using System.CommandLine;
using System.Text.Json;
using Ocs.Configuration;

namespace Ocs.Serving;

internal static class ServeCommand
{
    private static readonly (string Name, string Value, string Help)[] Flags =
    [
        ("warehouse", "URL", "postgresql://user@host:port/database, a DuckDB file, or a folder of Parquet and CSV files"),
        ("port", "PORT", "The port for SQL clients (6543)"),
        ("http-port", "PORT", "The port for the dashboard, the HTTP API and metrics (6580)"),
        ("bind", "ADDRESS", "The address to listen on (127.0.0.1)"),
        ("tls", "MODE", "TLS for SQL clients: disable, allow or require (allow)"),
        ("tls-certificate", "FILE", "The PEM certificate that SQL clients are shown, then any intermediates (a self-signed one)"),
        ("tls-key", "FILE", "Its private key, in PEM"),
        ("memory", "SIZE", "Memory for views, dictionaries, stored results and loads (1GB)"),
        ("disk", "SIZE", "Disk for copies of views, which outlive eviction and a restart; 0 for none (10GB)"),
        ("data-dir", "DIR", "The folder for what the node keeps on disk (~/.local/share/ocs/NAME)"),
        ("name", "NAME", "This node's name (the host's, and the cluster port if there is one)"),
        ("cluster-port", "PORT", "The port for other nodes; without it the node works alone"),
        ("join", "HOST:PORT,...", "The cluster ports of the seed nodes, the same list on every node"),
        ("journal", "URL", "Where the coordinator saves the mode and topology: a PostgreSQL URL, or a SQLite file (each node's own)"),
        ("mode", "MODE", "auto, centralized, semi-centralized or autonomous, unless a mode has been saved (auto)"),
        ("config", "FILE", "A HOCON file of settings"),
    ];

    public static Command Create()
    {
        var command = new Command("serve", "Run a node in front of a warehouse");
        var options = Flags.ToDictionary(flag => flag.Name, flag => new Option<string>($"--{flag.Name}") { Description = flag.Help, HelpName = flag.Value });
        foreach (var option in options.Values)
            command.Add(option);
        command.SetAction(async (parsed, cancel) =>
        {
            var given = options.Where(option => parsed.GetValue(option.Value) is not null).ToDictionary(option => option.Key, option => parsed.GetValue(option.Value)!);
            var settings = new Settings(given, Environment.GetEnvironmentVariable);
            settings.RefuseMistyped(Environment.GetEnvironmentVariables().Keys.Cast<string>());
            var serving = new ServeOptions(settings);
            await using var node = await NodeHost.StartAsync(serving, cancel);
            Console.WriteLine(serving.LogsJson ? JsonSerializer.Serialize(new { Timestamp = DateTime.UtcNow, LogLevel = "Information", Message = node.Banner }) : node.Banner);
            await node.WaitForShutdownAsync();
        });
        return command;
    }
}
