using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Ocs;

/// <summary>The usual help, then the examples of the command that it is for.</summary>
internal sealed class HelpWithExamples : SynchronousCommandLineAction
{
    private static readonly string[] Examples =
    [
        "demo",
        "serve --warehouse ./exports",
        "check --warehouse postgresql://ocs@db/sales",
        "serve --warehouse postgresql://ocs@db/sales",
        "serve --warehouse postgresql://ocs@db/sales --name b --cluster-port 7002 --join 127.0.0.1:7001",
        "track --warehouse postgresql://owner@db/sales --reader ocs orders customers",
        "untrack --warehouse postgresql://owner@db/sales orders",
    ];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var (code, command, output) = (new HelpAction().Invoke(parseResult), parseResult.CommandResult.Command, parseResult.InvocationConfiguration.Output);
        output.WriteLine("Examples:");
        foreach (var example in Examples.Where(example => command is RootCommand || example.Split(' ')[0] == command.Name))
            output.WriteLine($"  ocs {example}");
        return code;
    }
}
