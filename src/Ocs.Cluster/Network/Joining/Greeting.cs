using System.Text.Json;
using Ocs.Warehouses;

namespace Ocs.Cluster.Network.Joining;

/// <summary>One life of a node in a cluster.</summary>
/// <param name="Uid">Of its actor system, which is new each time that it joins.</param>
/// <param name="StartedAt">When the node started, in UTC ticks by its own clock. It only breaks ties.</param>
/// <param name="IsLive">It answers, as far as the node that tells of it knows.</param>
internal sealed record Seat(string Name, string Address, long Uid, long StartedAt, bool IsLive = true)
{
    public bool Is(Seat other) => Address == other.Address && Uid == other.Uid;

    public bool StartedBefore(Seat other) => StartedAt != other.StartedAt ? StartedAt < other.StartedAt : string.CompareOrdinal(Address, other.Address) < 0;
}

/// <summary>What each end of a connection says first. It is JSON, and every version has the three fields of the constructor.</summary>
internal sealed record Greeting(string Protocol, string Name, string Address)
{
    private static readonly JsonSerializerOptions Json = new() { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

    public WarehouseIdentity Warehouse { get; init; } = new("unknown", null);

    public long Uid { get; init; }

    public long StartedAt { get; init; }

    /// <summary>Its cluster, itself included; empty while it is in none.</summary>
    public IReadOnlyList<Seat> Members { get; init; } = [];

    /// <summary>When the cluster that it is in, or has asked to join, was founded, in UTC ticks. This tells clusters apart.</summary>
    public long FoundedAt { get; init; }

    /// <summary>Otherwise the caller only wants the answer, and hangs up.</summary>
    public bool IsForAkka { get; init; }

    /// <exception cref="InvalidDataException">The bytes are no version's greeting.</exception>
    public static Greeting Decode(byte[] bytes) =>
        Read<Greeting>(bytes) is { } whole && whole.Members.All(seat => seat is not null) ? whole
        : Read<Essentials>(bytes) is { } part ? new Greeting(part.Protocol, part.Name, part.Address)
        : throw new InvalidDataException("it is not an OCS node");

    public byte[] Encode() => JsonSerializer.SerializeToUtf8Bytes(this, Json);

    public Seat ToSeat() => new(Name, Address, Uid, StartedAt);

    /// <summary>An incarnation asks to join one cluster only.</summary>
    public bool MayJoin(Greeting other) => FoundedAt == 0 || FoundedAt == other.FoundedAt;

    /// <summary>Why the two nodes cannot be in one cluster; null if they can.</summary>
    public string? Mismatch(Greeting other) =>
        Protocol != other.Protocol ? $"{Name} speaks protocol version {Protocol}, and {other.Name} at {other.Address} speaks {other.Protocol}"
        : !Warehouse.Matches(other.Warehouse) ? $"{Name} caches the warehouse {Warehouse}, and {other.Name} at {other.Address} caches another: {other.Warehouse}"
        : null;

    /// <summary>Says so if an older live node, which is the other or in the other's cluster, has this one's name.</summary>
    public string? NameClash(Greeting other) =>
        other.Members.Append(other.ToSeat()).FirstOrDefault(seat => seat.IsLive && seat.Name == Name && seat.Address != Address && seat.StartedBefore(ToSeat())) is { } holder
            ? $"the name {Name} belongs to the node at {holder.Address}, so the one at {Address} needs another --name"
            : null;

    private static T? Read<T>(byte[] bytes) where T : class
    {
        try
        {
            return JsonSerializer.Deserialize<T>(bytes, Json);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private sealed record Essentials(string Protocol, string Name, string Address);
}
