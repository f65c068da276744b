using System.Text;
using System.Text.RegularExpressions;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Wire.Login;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>What a start-up packet asks of the embedded server.</summary>
internal static partial class Startup
{
    private const string Extension = "_pq_.";

    /// <summary>Settles the protocol's version, and returns the user.</summary>
    public static string Accept(StartupPacket packet, Outbox output)
    {
        if (packet.IsReplication)
            throw new FatalException(SqlStates.FeatureNotSupported, "a DuckDB warehouse has no replication");
        if (packet.Parameters.GetValueOrDefault("user") is not { Length: > 0 } user)
            throw new FatalException(SqlStates.InvalidAuthorization, "no user name specified in startup packet");
        var extensions = packet.Parameters.Keys.Where(IsExtension).ToList();
        if (packet.MinorVersion > 0 || extensions.Count > 0)
        {
            output.Begin(Backend.NegotiateProtocol).Int32(3 << 16).Int32(extensions.Count);
            extensions.ForEach(name => output.String(name, Encoding.UTF8));
            output.End();
        }
        return user;
    }

    public static Settings SettingsOf(StartupPacket packet, IReadOnlyList<string> searchPath, Outbox output)
    {
        try
        {
            var settings = new Settings(packet.Parameters["user"], searchPath);
            foreach (var (name, value) in Options(packet.Parameters.GetValueOrDefault("options", "")))
                settings.Set(name, value, isLocal: false);
            foreach (var (name, value) in packet.Parameters.Where(pair => pair.Key is not ("user" or "database" or "options" or "replication") && !IsExtension(pair.Key)))
            {
                // Some drivers send their host's zone unasked, and have no way not to.
                if (name.Equals("TimeZone", StringComparison.OrdinalIgnoreCase) && !SettingRules.IsUtc(value))
                    output.WriteWarning("01000", $"the session's time zone is UTC, not {value}: a DuckDB warehouse supports no other");
                else
                    settings.Set(name, value, isLocal: false);
            }
            settings.KeepAsDefaults();
            return settings;
        }
        catch (DuckDbException error)
        {
            throw new FatalException(error.SqlState, error.Message);
        }
    }

    private static bool IsExtension(string name) => name.StartsWith(Extension, StringComparison.Ordinal);

    /// <summary>Reads "-c name=value" and "--name=value", where a backslash keeps the next character in its word.</summary>
    private static IEnumerable<(string Name, string Value)> Options(string options)
    {
        var words = new Queue<string>(Word().Matches(options).Select(word => Escape().Replace(word.Value, "$1")));
        while (words.TryDequeue(out var word))
        {
            var setting = word == "-c" && words.Count > 0 ? words.Dequeue() : word is ['-', 'c' or '-', .. var rest] ? rest : "";
            yield return setting.Split('=', 2) is [var name, var value]
                ? (name.Replace('-', '_'), value)
                : throw new FatalException(SqlStates.SyntaxError, $"invalid command-line argument for server process: {word}");
        }
    }

    [GeneratedRegex(@"(?:\\.|[^\s\\])+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
