using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using Ocs.Cluster.Network.Joining;

namespace Ocs.Cluster.Network.Transport;

/// <summary>
/// The port on which nodes meet. Every connection starts with TLS and an exchange of greetings, and reaches Akka only if both
/// pass, so a stranger can neither join nor disturb the cluster. The port stays open while actor systems come and go.
/// </summary>
internal sealed class ClusterPort : IAsyncDisposable
{
    /// <summary>Connections that are still greeting. More than these are closed at once.</summary>
    private const int MaxCallers = 256;

    private readonly NetworkSettings _settings;
    private readonly IGreeter _greeter;
    private readonly Socket _listener;
    private readonly CancellationTokenSource _closing = new();
    private Task _accepting = Task.CompletedTask;
    private int _callers;

    /// <exception cref="JoinException">The port cannot be used.</exception>
    public ClusterPort(NetworkSettings settings, IGreeter greeter)
    {
        (_settings, _greeter, _listener) = (settings, greeter, new Socket(settings.Listen.AddressFamily, SocketType.Stream, ProtocolType.Tcp));
        try
        {
            if (settings.Listen.Address.Equals(IPAddress.IPv6Any))
                _listener.DualMode = true;
            _listener.Bind(settings.Listen);
            _listener.Listen();
        }
        catch (SocketException error)
        {
            _listener.Dispose();
            throw new JoinException($"cannot listen on {settings.Listen}: {error.Message}. Choose another with --cluster-port or --bind.", error);
        }
        Address = new NodeAddress(settings.Host, ((IPEndPoint)_listener.LocalEndPoint!).Port);
    }

    public NodeAddress Address { get; }

    /// <summary>Takes the connections that callers open for Akka; null between actor systems.</summary>
    public PortTransport? Transport { get; set; }

    /// <summary>For fault tests: everything from a node for whose name this is true is lost without a trace.</summary>
    public Func<string, bool>? Drops { get; set; }

    public void Open() => _accepting = AcceptAsync();

    /// <summary>Opens a connection and exchanges greetings. The caller judges the other's.</summary>
    /// <exception cref="OperationCanceledException">Also when the other end is silent.</exception>
    public async Task<(Connection Connection, Greeting Greeting)> CallAsync(NodeAddress address, bool isForAkka, CancellationToken cancel)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel, _closing.Token);
        deadline.CancelAfter(_settings.GreetingDeadline);
        var socket = await ConnectAsync(address, deadline.Token);
        try
        {
            var connection = await SecureAsync(socket, isCaller: true, deadline.Token);
            await connection.WriteAsync(Connection.Packet((_greeter.Own with { IsForAkka = isForAkka }).Encode()), deadline.Token);
            return (connection, await ReadGreetingAsync(connection, deadline.Token));
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync();
        await _accepting;
        _listener.Dispose();
    }

    /// <summary>A name may have several addresses, of which the node listens on one.</summary>
    private static async Task<Socket> ConnectAsync(NodeAddress address, CancellationToken cancel)
    {
        var failure = new SocketException((int)SocketError.HostNotFound);
        foreach (var candidate in (await Dns.GetHostAddressesAsync(address.Host, cancel).WaitAsync(cancel)).OrderBy(ip => ip.AddressFamily))
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
            try
            {
                await socket.ConnectAsync(candidate, address.Port, cancel);
                return socket;
            }
            catch (Exception error)
            {
                socket.Dispose();
                if (error is not SocketException refusal)
                    throw;
                failure = failure.SocketErrorCode == SocketError.HostNotFound ? refusal : failure;
            }
        }
        throw failure;
    }

    private async Task<Connection> SecureAsync(Socket socket, bool isCaller, CancellationToken cancel)
    {
        socket.NoDelay = true;
        var plain = new NetworkStream(socket);
        return new Connection(socket, _settings.Tls is { } tls ? await tls.SecureAsync(plain, isCaller, cancel) : plain);
    }

    private async Task<Greeting> ReadGreetingAsync(Connection connection, CancellationToken cancel)
    {
        var greeting = Greeting.Decode(await connection.ReadAsync(cancel));
        if (Drops?.Invoke(greeting.Name) == true)
            await Task.Delay(Timeout.Infinite, cancel);
        return greeting;
    }

    private async Task AcceptAsync()
    {
        while (!_closing.IsCancellationRequested)
        {
            try
            {
                var socket = await _listener.AcceptAsync(_closing.Token);
                _ = Task.Run(() => AnswerAsync(socket));
            }
            catch (Exception error) when (Connection.IsEnd(error))
            {
                // The process may be out of file handles, which trying again at once would not mend.
                await Task.Delay(100, _closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private async Task AnswerAsync(Socket socket)
    {
        var (from, isKept) = ((socket.RemoteEndPoint as IPEndPoint)?.Address, false);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(_closing.Token);
        deadline.CancelAfter(_settings.GreetingDeadline);
        try
        {
            if (Interlocked.Increment(ref _callers) > MaxCallers)
                return;
            var connection = await SecureAsync(socket, isCaller: false, deadline.Token);
            var caller = await ReadGreetingAsync(connection, deadline.Token);
            var isWelcome = _greeter.Welcomes(caller);
            await connection.WriteAsync(Connection.Packet(_greeter.Own.Encode()), deadline.Token);
            isKept = isWelcome && caller.IsForAkka && Transport?.TryAccept(connection, caller) == true;
        }
        catch (Exception error) when (error is AuthenticationException or InvalidDataException)
        {
            _greeter.TurnedAway($"a connection from {from}", error.Message);
        }
        catch (Exception error) when (Connection.IsEnd(error))
        {
            // A health check, or a caller that gave up.
        }
        finally
        {
            Interlocked.Decrement(ref _callers);
            if (!isKept)
                socket.Dispose();
        }
    }
}
