using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;

namespace Ocs.Wire.Transport;

/// <summary>Accepts sockets, and keeps count of the tasks that serve them.</summary>
internal sealed class Listener(IPEndPoint address, ILogger logger) : IAsyncDisposable
{
    private static readonly TimeSpan AcceptRetryDelay = TimeSpan.FromMilliseconds(100);

    private readonly Socket _socket = new(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
    private readonly CancellationTokenSource _stopping = new();
    private readonly ConcurrentDictionary<Task, bool> _connections = [];
    private Task _accepting = Task.CompletedTask;

    /// <param name="serve">Must not throw, and must end soon after its token is cancelled.</param>
    /// <returns>The port that it bound.</returns>
    public int Start(Func<Socket, CancellationToken, Task> serve)
    {
        if (address.Address.Equals(IPAddress.IPv6Any))
            _socket.DualMode = true;
        _socket.Bind(address);
        _socket.Listen();
        _accepting = Task.Run(() => AcceptAsync(serve));
        return ((IPEndPoint)_socket.LocalEndPoint!).Port;
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _accepting;
        _socket.Dispose();
        await Task.WhenAll(_connections.Keys);
    }

    private async Task AcceptAsync(Func<Socket, CancellationToken, Task> serve)
    {
        while (!_stopping.IsCancellationRequested)
        {
            try
            {
                var socket = await _socket.AcceptAsync(_stopping.Token);
                Track(Task.Run(() => serve(socket, _stopping.Token)));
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

    private void Track(Task serving)
    {
        _connections[serving] = true;
        serving.ContinueWith(ended => _connections.TryRemove(ended, out _), TaskScheduler.Default);
    }
}
