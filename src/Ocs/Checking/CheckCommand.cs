using System.CommandLine;
using Ocs.Configuration;
using Ocs.Warehouses;
using Ocs.Warehouses.DuckDb;
using Ocs.Warehouses.Postgres.Checking;

namespace Ocs.Checking;

internal static class CheckCommand
{
    public static Command Create()
    {
        var warehouse = new Option<string>("--warehouse") { Description = "The warehouse, with the account that nodes will use; or a DuckDB file or a folder", HelpName = "URL" };
        var command = new Command("check", "Test a warehouse before any set-up, and change nothing") { warehouse };
        command.SetAction(async (parsed, cancel) =>
        {
            var (url, path) = WarehouseAddress.Parse(parsed.GetValue(warehouse) ?? Environment.GetEnvironmentVariable("OCS_WAREHOUSE") ?? "");
            var findings = await (url is null ? FileChecker.RunAsync(path!, cancel) : Checker.RunAsync(url, cancel));
            foreach (var (severity, topic, text, remedy) in findings)
            {
                Console.WriteLine($"{$"{severity}".ToLowerInvariant(),-9}{topic,-14}{Printable(text)}");
                if (remedy is not null)
                    Console.WriteLine($"{"",-23}{Printable(remedy)}");
            }
            return findings.Exists(finding => finding.Severity == Severity.Error) ? 1 : 0;
        });
        return command;
    }

    /// <summary>A table's name can hold a terminal's escape sequences.</summary>
    private static string Printable(string text) => string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));
}
