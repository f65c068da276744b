using System.Net.Sockets;

namespace Ocs.Wire.Transport;

/// <summary>One leg of a connection. All bytes pass through its stream, which is where TLS can be layered.</summary>
internal sealed class Channel : IDisposable
{
    private readonly Socket _socket;
    private readonly NetworkStream _stream;

    public Channel(Socket socket)
    {
        _socket = socket;
        _socket.NoDelay = true;
        _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        _stream = new NetworkStream(socket, ownsSocket: true);
        Inbox = new Inbox(this);
    }

    public Inbox Inbox { get; }

    public static async Task<Channel> ConnectAsync(string host, int port, CancellationToken cancel)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(host, port, cancel);
            return new Channel(socket);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Whether an exception only means that a peer went away or that the server is stopping.</summary>
    public static bool IsDisconnect(Exception error) => error is IOException or SocketException or ObjectDisposedException or OperationCanceledException;

    public ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel) => _stream.ReadAsync(buffer, cancel);

    public ValueTask WriteAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancel = default) => _stream.WriteAsync(bytes, cancel);

    /// <summary>Passes on everything that arrives, unread, until either side closes.</summary>
    public async Task CopyToAsync(Channel other)
    {
        do
        {
            await other.WriteAsync(Inbox.Memory);
            Inbox.Consume(Inbox.Count);
        }
        while (await Inbox.ReadAsync());
    }

    /// <summary>Tells the peer that nothing more will come, and leaves its replies readable.</summary>
    public void EndOutput() => Shutdown(SocketShutdown.Send);

    public void Dispose()
    {
        // Closing a socket in mid-read resets it, and the peer could lose a last FATAL message.
        Shutdown(SocketShutdown.Both);
        _stream.Dispose();
    }

    private void Shutdown(SocketShutdown direction)
    {
        try
        {
            _socket.Shutdown(direction);
        }
        catch (Exception error) when (IsDisconnect(error))
        {
            // Closed already.
        }
    }
}
