using System.CommandLine;
using System.CommandLine.Help;
using Ocs;
using Ocs.Checking;
using Ocs.Configuration;
using Ocs.Demo;
using Ocs.Serving;
using Ocs.Tracking;

var root = new RootCommand("OCS answers aggregate queries from cached views, in front of PostgreSQL, a DuckDB file or a folder of Parquet and CSV files.")
{
    DemoCommand.Create(), ServeCommand.Create(), CheckCommand.Create(), TrackCommand.Create(tracks: true), TrackCommand.Create(tracks: false),
};
root.Options.OfType<HelpOption>().Single().Action = new HelpWithExamples();
var parsed = root.Parse(args);
try
{
    if (args.Length > 0 && parsed.Errors is [var mistake, ..] && parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        throw new StartException($"{(parsed.UnmatchedTokens is [var token, ..] ? Unknown(token) : mistake.Message)} See ocs --help.");

    // The host handles signals, and stops in its own time.
    return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (StartException error)
{
    await Console.Error.WriteLineAsync($"ocs: {error.Message.ReplaceLineEndings(" ")}");
    return 1;
}

// A URL is never repeated, since it may hold a password.
string Unknown(string token)
{
    var command = parsed.CommandResult.Command;
    var (nearest, slips) = Spelling.Nearest(token.Split('=')[0], command.Subcommands.Concat<Symbol>(command.Options).Select(known => known.Name));
    var named = token.StartsWith('-') ? $"'{token.Split('=')[0]}'" : token.Contains('@', StringComparison.Ordinal) || token.Contains("://", StringComparison.Ordinal) ? "A URL" : $"'{token}'";
    return $"{named} is not a command or option here.{(slips <= 3 ? $" Did you mean {nearest}?" : "")}";
}
