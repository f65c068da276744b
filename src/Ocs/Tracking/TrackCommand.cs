using System.CommandLine;
using Ocs.Configuration;
using Ocs.Warehouses;
using Ocs.Warehouses.Postgres;
using Ocs.Warehouses.Postgres.Tracking;

namespace Ocs.Tracking;

internal static class TrackCommand
{
    /// <param name="tracks">False for <c>ocs untrack</c>.</param>
    public static Command Create(bool tracks)
    {
        var warehouse = new Option<string>("--warehouse") { Description = "The warehouse, with an account that owns the tables", HelpName = "URL" };
        var reader = new Option<string>("--reader") { Description = "The role that nodes connect as, which may read the log (this account)", HelpName = "ROLE", Hidden = !tracks };
        var print = new Option<bool>("--print") { Description = "Show the SQL, and change nothing" };
        var tables = new Argument<string[]>("TABLE") { Description = "As SQL names it, such as sales or archive.\"Sales\"", Arity = ArgumentArity.OneOrMore };
        var command = new Command(tracks ? "track" : "untrack", tracks ? "Log tables' changes, so that their views follow them" : "Stop logging tables' changes")
        {
            warehouse, reader, print, tables,
        };
        command.SetAction(async (parsed, cancel) =>
        {
            var names = parsed.GetValue(tables)!;
            if (Array.Find(names, name => name.StartsWith('-')) is { } stray)
                throw new StartException($"'{stray}' is not an option here. See ocs {command.Name} --help.");
            await using var tracker = new Tracker(WarehouseAddress.Parse(parsed.GetValue(warehouse) ?? Environment.GetEnvironmentVariable("OCS_WAREHOUSE") ?? "").Url
                ?? throw new StartException($"ocs {command.Name} is for PostgreSQL: a node follows changes to files by itself"));
            try
            {
                var script = await (tracks ? tracker.TrackingScriptAsync(names, parsed.GetValue(reader), cancel) : tracker.UntrackingScriptAsync(names, cancel));
                Console.WriteLine(parsed.GetValue(print) ? script : Report(names, tracks, await tracker.ExecuteAsync(script, cancel)));
            }
            catch (WarehouseException error)
            {
                throw new StartException($"cannot {command.Name}: {error.Message} {PostgresTls.RemedyFor(error)}".TrimEnd(), error);
            }
        });
        return command;
    }

    private static string Report(string[] names, bool tracks, bool coversNewPartitions) => $"{(tracks ? "Tracked" : "Not tracked")}: {string.Join(", ", names)}."
        + (tracks && !coversNewPartitions
            ? " Only a superuser can install the event trigger that covers new partitions. So run this again after adding one, and untrack before adding a foreign one."
            : "");
}
