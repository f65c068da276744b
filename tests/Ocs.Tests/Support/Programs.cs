using System.Diagnostics;
using Ocs.Testing;

namespace Ocs.Tests.Support;

/// <summary>Runs clients with none of the caller's PG variables.</summary>
internal static class Programs
{
    /// <param name="environment">Each as name=value.</param>
    public static async Task<(int Code, string Output, string Errors)> RunAsync(string program, IEnumerable<string> arguments, params string[] environment)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("PG", StringComparison.Ordinal)).ToList())
            start.Environment.Remove(name);
        foreach (var pair in environment.Select(variable => variable.Split('=', 2)))
            start.Environment[pair[0]] = pair[1];
        using var process = Process.Start(start);
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        try
        {
            await process.WaitForExitAsync().WaitAsync(3 * Wait.Patience);
        }
        finally
        {
            process.Kill();
        }
        return (process.ExitCode, await output, await errors);
    }

    /// <summary>What psql prints, errors last.</summary>
    public static async Task<string> PsqlAsync(string url, params string[] commands)
    {
        var (_, output, errors) = await RunAsync(Postgres.Tool("psql"), ["-XAtqw", url, .. commands.Select(command => $"--command={command}")]);
        return (output + errors).TrimEnd();
    }
}
