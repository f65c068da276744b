using System.Diagnostics;
using System.Runtime.InteropServices;
using Ocs.Tests.Support;

namespace Ocs.Tests.Command;

/// <summary>The built ocs executable, running in an empty folder with none of the caller's OCS_ or PG variables.</summary>
internal sealed class OcsProcess : IDisposable
{
    private readonly Process _process;
    private readonly Task<string> _errors;

    /// <param name="environment">Each as name=value.</param>
    public OcsProcess(string folder, IEnumerable<string> arguments, params string[] environment)
    {
        var start = new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "ocs"), arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var name in start.Environment.Keys.Where(name => name is ['O', 'C', 'S', '_', ..] or ['P', 'G', ..]).ToList())
            start.Environment.Remove(name);
        start.Environment["DOTNET_ROOT"] = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        start.Environment["XDG_DATA_HOME"] = folder;
        foreach (var pair in environment.Select(variable => variable.Split('=', 2)))
            start.Environment[pair[0]] = pair[1];
        _process = Process.Start(start);
        _errors = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>The line that says that the node is serving.</summary>
    public async Task<string> BannerAsync() =>
        await _process.StandardOutput.ReadLineAsync().WaitAsync(Wait.Patience) ?? throw new InvalidOperationException($"ocs ended: {await _errors}");

    public async Task TerminateAsync()
    {
        using var kill = Process.Start("sh", ["-c", $"kill -TERM {_process.Id}"]);
        await kill.WaitForExitAsync();
    }

    public async Task<(int Code, string Output, string Errors)> ExitAsync()
    {
        var output = await _process.StandardOutput.ReadToEndAsync().WaitAsync(Wait.Patience);
        await _process.WaitForExitAsync();
        return (_process.ExitCode, output, await _errors);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
