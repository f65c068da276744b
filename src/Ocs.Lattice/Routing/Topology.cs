namespace Ocs.Lattice.Routing;

/// <summary>What it costs to send a request over a link and get the reply.</summary>
public readonly record struct LinkCost(double RoundTripMs, double MsPerByte)
{
    public double Ms(double bytes) => RoundTripMs + bytes * MsPerByte;
}

/// <summary>What an operator says of a link's cost. A part that is null is measured.</summary>
public readonly record struct GivenCost(double? RoundTripMs, double? MsPerByte)
{
    public LinkCost Over(LinkCost measured) => new(RoundTripMs ?? measured.RoundTripMs, MsPerByte ?? measured.MsPerByte);
}

/// <summary>The node <paramref name="From"/> may direct queries to <paramref name="To"/>. Either may be <see cref="Topology.Anyone"/>.</summary>
public sealed record Link(string From, string To, GivenCost Cost = default);

/// <summary>The directed graph along which queries travel, and results come back.</summary>
public sealed class Topology(IReadOnlyList<Link> links) : IEquatable<Topology>
{
    public const string Anyone = "*";

    private readonly Dictionary<(string, string), Link> _byEnds = links.GroupBy(link => (link.From, link.To)).ToDictionary(same => same.Key, same => same.Last());

    public static Topology FullMesh { get; } = new([new Link(Anyone, Anyone)]);

    public IReadOnlyList<Link> Links { get; } = links;

    /// <summary>The link that names the two most exactly; null if there is none.</summary>
    public Link? Between(string from, string to) => from == to ? null
        : _byEnds.GetValueOrDefault((from, to)) ?? _byEnds.GetValueOrDefault((from, Anyone)) ?? _byEnds.GetValueOrDefault((Anyone, to))
        ?? _byEnds.GetValueOrDefault((Anyone, Anyone));

    public bool Equals(Topology? other) => other is not null && Links.SequenceEqual(other.Links);

    public override bool Equals(object? obj) => Equals(obj as Topology);

    public override int GetHashCode() => Links.Count;
}
