using Ocs.Cluster;
using Ocs.Cluster.Coordination;
using Ocs.Cluster.Coordination.Journals;
using Ocs.Lattice.Routing;
using Ocs.Warehouses.Postgres;

namespace Ocs.Configuration;

/// <summary>Reads the mode, the topology and the journal's place.</summary>
internal static class CoordinatorOptions
{
    private const string Links = "cluster.links", Alpha = "cluster.alpha", HopLimit = "cluster.hop-limit";

    private static readonly string[] LinkFields = ["from", "to", "both-ways", "round-trip", "bandwidth"];

    public static CoordinatorSettings Read(Settings settings, string dataDir)
    {
        var rules = new ClusterRules(new Topology([.. settings.Table(Links).SelectMany((link, i) => ReadLink(link, $"link {i + 1} of {settings.Origin(Links)}"))]),
            settings.Ratio(Alpha), settings.Integer(HopLimit, 1, 16));
        var given = new GivenRules(settings.IsGiven(Links) ? rules.Topology : null, settings.IsGiven(Alpha) ? rules.Alpha : null, settings.IsGiven(HopLimit) ? rules.HopLimit : null);
        var auto = new AutoLimits(ReadLimit(settings, "centralized"), ReadLimit(settings, "semi-centralized"), settings.Duration("cluster.auto.hold", "0s", "1d"));
        return new CoordinatorSettings(ReadJournal(settings, dataDir), settings.Choice("mode", ModeNames.Choices), rules, given, auto);
    }

    private static ModeLimit ReadLimit(Settings settings, string mode) =>
        new(settings.Integer($"cluster.auto.{mode}-nodes", 1), settings.Duration($"cluster.auto.{mode}-delay", "1ms", "1h").TotalMilliseconds);

    private static JournalAddress ReadJournal(Settings settings, string dataDir)
    {
        var text = settings.Text("journal");
        if (text is "")
            return JournalAddress.InFile(Path.Combine(dataDir, "journal.sqlite"), isPrivate: true);

        // The text is not repeated, since it may hold a password.
        if (text.Contains("://", StringComparison.Ordinal) || text.StartsWith("postgres", StringComparison.OrdinalIgnoreCase) && text.Contains(':') || text.Contains('='))
        {
            try
            {
                return JournalAddress.InPostgres(PostgresUrl.Parse(text, "journal"));
            }
            catch (FormatException error)
            {
                throw new StartException($"{settings.Origin("journal")}: {error.Message}", error);
            }
        }
        return Directory.Exists(text) || Path.EndsInDirectorySeparator(text) || (File.Exists(text) && !IsSqlite(text))
            ? throw settings.Wrong("journal", "a PostgreSQL URL or a SQLite file")
            : JournalAddress.InFile(text, isPrivate: false);
    }

    private static bool IsSqlite(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            Span<byte> start = stackalloc byte[16];
            return file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) == 0 || start.SequenceEqual("SQLite format 3\0"u8);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StartException($"cannot read the journal: {error.Message}", error);
        }
    }

    private static Link[] ReadLink(Dictionary<string, string> fields, string place)
    {
        if (fields.Keys.Except(LinkFields).FirstOrDefault() is { } stray)
            throw new StartException($"{place} has no field \"{stray}\": the fields are {string.Join(", ", LinkFields)}");
        if (fields.GetValueOrDefault("from") is not { Length: > 0 } from || fields.GetValueOrDefault("to") is not { Length: > 0 } to)
            throw new StartException($"{place} needs from and to, each a node's name or \"*\"");
        if (from == to && from != Topology.Anyone)
            throw new StartException($"{place} leads from {from} to itself");
        var cost = new GivenCost(
            Field("round-trip", "a length of time, such as 20ms", text => Durations.Parse(text)?.TotalMilliseconds),
            Field("bandwidth", "a size for each second, such as 10MB", text => ByteSize.Parse(text) is > 0 and var bytes ? 1000.0 / bytes : (double?)null));
        return Field("both-ways", "on or off", text => Settings.Switches.TryGetValue(text.ToLowerInvariant(), out var isOn) ? isOn : (bool?)null) == true
            ? [new(from, to, cost), new(to, from, cost)]
            : [new(from, to, cost)];

        T? Field<T>(string name, string expected, Func<string, T?> parse) where T : struct =>
            fields.TryGetValue(name, out var text) ? parse(text) ?? throw new StartException($"{name} in {place} must be {expected}, not \"{text}\"") : null;
    }
}
