using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Login;
using Ocs.Wire.Sessions;

namespace Ocs.Wire;

/// <summary>Speaks PostgreSQL's protocol: answers what the cache can, and relays the rest on each client's own warehouse connection.</summary>
public sealed class WireServer(WireOptions options, ICacheServer cache, ILogger<WireServer> logger) : IAsyncDisposable
{
    private static readonly TimeSpan AcceptRetryDelay = TimeSpan.FromMilliseconds(100);

    private readonly Socket _listener = new(options.Listen.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
    private readonly CancellationTokenSource _stopping = new();
    private readonly ConcurrentDictionary<Task, bool> _connections = [];
    private readonly CancelKeys _cancelKeys = new();
    private Task _accepting = Task.CompletedTask;

    /// <summary>The port that <see cref="Start"/> bound.</summary>
    public int Port { get; private set; }

    /// <summary>Lets a test on loopback play a client from elsewhere.</summary>
    internal Func<IPAddress, bool> IsRemote { get; init; } = Handshake.IsRemote;

    /// <exception cref="SocketException">The port is busy, or the address is not this host's.</exception>
    public void Start()
    {
        if (options.Listen.Address.Equals(IPAddress.IPv6Any))
            _listener.DualMode = true;
        _listener.Bind(options.Listen);
        _listener.Listen();
        Port = ((IPEndPoint)_listener.LocalEndPoint!).Port;
        _accepting = Task.Run(AcceptAsync);
    }

    /// <summary>Stops listening, closes every connection and waits until their cache sessions are disposed.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _accepting;
        _listener.Dispose();
        await Task.WhenAll(_connections.Keys);
    }

    private async Task AcceptAsync()
    {
        while (!_stopping.IsCancellationRequested)
        {
            try
            {
                Serve(await _listener.AcceptAsync(_stopping.Token));
            }
            catch (OperationCanceledException)
            {
                return;
            }
            catch (SocketException error)
            {
                // Most often the process is out of file descriptors, which passes as clients leave.
                logger.AcceptFailed(error.Message);
                await Task.Delay(AcceptRetryDelay);
            }
        }
    }

    private void Serve(Socket socket)
    {
        var connection = new ClientConnection(options, cache, _cancelKeys, IsRemote, logger);
        var serving = Task.Run(() => connection.ServeAsync(socket, _stopping.Token));
        _connections[serving] = true;
        serving.ContinueWith(ended => _connections.TryRemove(ended, out _), TaskScheduler.Default);
    }
}
