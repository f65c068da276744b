using System.CommandLine;
using Ocs;
using Ocs.Serving;
using Ocs.Tracking;

var root = new RootCommand("OCS answers aggregate queries from cached views, in front of a PostgreSQL warehouse.")
{
    ServeCommand.Create(), TrackCommand.Create(tracks: true), TrackCommand.Create(tracks: false),
};
var parsed = root.Parse(args);
try
{
    if (args.Length > 0 && parsed.Errors is [var mistake, ..] && parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        throw new StartException($"{(parsed.UnmatchedTokens is [var token, ..] ? $"'{token}' is not a command or option here." : mistake.Message)} See ocs --help.");

    // The host handles signals, and stops in its own time.
    return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (StartException error)
{
    await Console.Error.WriteLineAsync($"ocs: {error.Message.ReplaceLineEndings(" ")}");
    return 1;
}
