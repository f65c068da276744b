using System.Text.Json;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination.Journals;

/// <summary>The journal's events: each is a whole charter, as JSON with a version. Every later release must read these.</summary>
internal static class CharterFormat
{
    private const int Version = 1;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web) { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

    public static string Write(Charter charter) => JsonSerializer.Serialize(new CharterV1(
        Version, ModeNames.Of(charter.Chosen), charter.ModeRevision,
        [.. charter.Rules.Topology.Links.Select(link => new LinkV1(link.From, link.To, link.Cost.RoundTripMs, link.Cost.MsPerByte))],
        charter.Rules.Alpha, charter.Rules.HopLimit, charter.RulesRevision), Json);

    /// <exception cref="InvalidDataException">It is damaged, or from a later release.</exception>
    public static Charter Read(string text)
    {
        try
        {
            if (JsonSerializer.Deserialize<Header>(text, Json)?.Version is var version and not Version)
                throw new InvalidDataException($"it has an entry of format version {version}, and this release reads version {Version}");
            var saved = JsonSerializer.Deserialize<CharterV1>(text, Json)!;
            var topology = new Topology([.. saved.Links.Select(link => new Link(link.From, link.To, new GivenCost(link.RoundTripMs, link.MsPerByte)))]);
            return new Charter(ModeNames.Choices[saved.Mode], saved.ModeRevision, new ClusterRules(topology, saved.Alpha, saved.HopLimit), saved.RulesRevision);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException)
        {
            throw new InvalidDataException($"it has a damaged entry: {error.Message}", error);
        }
    }

    private sealed record Header(int Version);

    private sealed record CharterV1(int Version, string Mode, long ModeRevision, LinkV1[] Links, double Alpha, int HopLimit, long RulesRevision);

    private sealed record LinkV1(string From, string To, double? RoundTripMs, double? MsPerByte);
}
