using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Login;
using Ocs.Wire.Sessions;
using Ocs.Wire.Transport;

namespace Ocs.Wire;

/// <summary>Speaks PostgreSQL's protocol: answers what the cache can, and relays the rest on each client's own warehouse connection.</summary>
public sealed class WireServer(WireOptions options, ICacheServer cache, ILogger<WireServer> logger) : IAsyncDisposable
{
    private readonly Listener _listener = new(options.Listen, logger);
    private readonly CancelKeys _cancelKeys = new();

    /// <summary>The port that <see cref="Start"/> bound.</summary>
    public int Port { get; private set; }

    /// <summary>Lets a test on loopback play a client from elsewhere.</summary>
    internal Func<IPAddress, bool> IsRemote { get; init; } = Handshake.IsRemote;

    /// <exception cref="SocketException">The port is busy, or the address is not this host's.</exception>
    public void Start() =>
        Port = _listener.Start((socket, stopping) => new ClientConnection(options, cache, _cancelKeys, IsRemote, logger).ServeAsync(socket, stopping));

    /// <summary>Stops listening, closes every connection and waits until their cache sessions are disposed.</summary>
    public ValueTask DisposeAsync() => _listener.DisposeAsync();
}
