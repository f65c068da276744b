using System.Globalization;
using System.Net;

namespace Ocs.Cluster.Network;

/// <summary>A cluster port. The host is in lower case, and an IPv6 address has its brackets, as in Akka's addresses.</summary>
public readonly record struct NodeAddress(string Host, int Port)
{
    /// <summary>Null if the text is not HOST:PORT.</summary>
    public static NodeAddress? Parse(string text) => text.LastIndexOf(':') is > 0 and var colon
        && (text[0] == '[' || text.IndexOf(':', StringComparison.Ordinal) == colon) && ParseHost(text[..colon]) is { } host
        && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0 ? new(host, port) : null;

    /// <summary>Null if the text is neither a host's name nor an IP address.</summary>
    public static string? ParseHost(string text) => Uri.CheckHostName(text) switch
    {
        UriHostNameType.IPv6 when IPAddress.TryParse(text, out var address) => $"[{address}]",
        UriHostNameType.IPv4 when IPAddress.TryParse(text, out var address) && address.ToString() == text => text,
        UriHostNameType.Dns => text.ToLowerInvariant(),
        _ => null,
    };

    public override string ToString() => $"{Host}:{Port}";
}
