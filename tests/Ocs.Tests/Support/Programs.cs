using System.Diagnostics;
using Ocs.Testing;

namespace Ocs.Tests.Support;

/// <summary>Runs clients with none of the caller's PG variables.</summary>
internal static class Programs
{
    /// <param name="environment">Each as name=value.</param>
    public static Process Start(string program, IEnumerable<string> arguments, params string[] environment)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("PG", StringComparison.Ordinal)).ToList())
            start.Environment.Remove(name);
        foreach (var pair in environment.Select(variable => variable.Split('=', 2)))
            start.Environment[pair[0]] = pair[1];
        return Process.Start(start);
    }

    /// <summary>What psql prints, errors last.</summary>
    public static async Task<string> PsqlAsync(string url, params string[] commands)
    {
        using var psql = Start(Postgres.Tool("psql"), ["-XAtqw", url, .. commands.Select(command => $"--command={command}")]);
        var (output, errors) = (psql.StandardOutput.ReadToEndAsync(), psql.StandardError.ReadToEndAsync());
        try
        {
            await psql.WaitForExitAsync().WaitAsync(Wait.Patience);
        }
        finally
        {
            psql.Kill();
        }
        return (await output + await errors).TrimEnd();
    }
}
