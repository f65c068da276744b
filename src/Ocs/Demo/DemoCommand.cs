using System.CommandLine;
using System.Runtime.InteropServices;
using DuckDB.NET.Data;
using Ocs.Web;
using Spectre.Console;

namespace Ocs.Demo;

internal static class DemoCommand
{
    private const string Example = "SELECT d_year, sum(lo_revenue) FROM lineorder JOIN dwdate ON lo_orderdate = d_datekey GROUP BY 1 ORDER BY 1";

    private static readonly DemoNotice Notice = new(
        $"The data is generated. The analysts are simulated, and so is a load of {SampleWarehouse.LoadRows:N0} rows every {Simulation.LoadInterval.TotalSeconds} seconds.", "demo", Example);

    public static Command Create()
    {
        Option<string>[] ports =
        [
            new("--port") { Description = "The first node's port for SQL clients (6543)", HelpName = "PORT" },
            new("--http-port") { Description = "The first node's port for the dashboard (6580)", HelpName = "PORT" },
        ];
        var dataDir = new Option<string>("--data-dir") { Description = "A folder that keeps the warehouse and the views for next time (a temporary one)", HelpName = "DIR" };
        var command = new Command("demo", "Run three nodes on a generated warehouse, with simulated analysts") { ports[0], ports[1], dataDir };
        command.SetAction(async (parsed, _) =>
        {
            using var stop = new CancellationTokenSource();
            using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
            using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
            var temporary = parsed.GetValue(dataDir) is null or "" ? Directory.CreateTempSubdirectory("ocs-demo-") : null;
            try
            {
                var given = ports.Where(port => parsed.GetValue(port) is not null).ToDictionary(port => port.Name.TrimStart('-'), port => parsed.GetValue(port)!);
                await RunAsync(temporary?.FullName ?? Path.GetFullPath(parsed.GetValue(dataDir)!), given, stop.Token);
            }
            catch (Exception) when (stop.IsCancellationRequested)
            {
                // A signal is how the demo ends, and it stops the nodes under whatever was running.
            }
            finally
            {
                temporary?.Delete(recursive: true);
            }

            // A second signal ends the process at once.
            void Stop(PosixSignalContext signal)
            {
                signal.Cancel = !stop.IsCancellationRequested;
                stop.Cancel();
            }
        });
        return command;
    }

    private static async Task RunAsync(string dataDir, Dictionary<string, string> ports, CancellationToken cancel)
    {
        var folder = Path.Combine(dataDir, "demo");
        var warehouse = new SampleWarehouse(folder);
        await using var cluster = new DemoCluster(folder, dataDir, Notice);
        await AnsiConsole.Progress().Columns(new TaskDescriptionColumn { Alignment = Justify.Left }, new ProgressBarColumn(), new PercentageColumn()).StartAsync(async bars =>
        {
            var generating = bars.AddTask($"Generating {SampleWarehouse.Rows:N0} fact rows", maxValue: 1);
            try
            {
                warehouse.Generate(share => generating.Value = share, cancel);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException or DuckDBException)
            {
                throw new StartException($"cannot write the demo's warehouse in {folder}: {error.Message} Choose another --data-dir.", error);
            }
            var starting = bars.AddTask("Starting three nodes", maxValue: DemoCluster.Offices.Count + 1);
            await cluster.StartAsync(ports, () => starting.Increment(1), cancel);
            await Simulation.WarmAsync(cluster.Nodes[0].Port, cancel);
            starting.Increment(1);
        });

        var first = cluster.Nodes[0];
        Console.WriteLine($"""
            OCS is ready, with the nodes {string.Join(", ", DemoCluster.Offices)} in front of {folder}.
            {Notice.Text}

              Dashboard   http://127.0.0.1:{first.HttpPort}
              SQL         psql -h 127.0.0.1 -p {first.Port} -U demo demo
              Try         {Example};
                          OCS EXPLAIN LAST;

            The other nodes take SQL on ports {cluster.Nodes[1].Port} and {cluster.Nodes[2].Port}. Ctrl+C stops the demo.
            """);
        await Task.WhenAll(cluster.Nodes.Select((node, i) => Simulation.AnalyseAsync(node.Port, i + 1, cancel)).Append(Simulation.LoadAsync(warehouse, cancel)));
    }
}
