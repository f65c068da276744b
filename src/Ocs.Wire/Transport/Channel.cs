using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Ocs.Wire.Transport;

/// <summary>One leg of a connection. It takes one read and one write at a time, as TLS does.</summary>
internal sealed class Channel : IDisposable
{
    // The first byte of a TLS handshake, which as a start-up packet's would give it an impossible length.
    private const byte HandshakeRecord = 0x16;

    private readonly Socket _socket;
    private Stream _stream;

    public Channel(Socket socket)
    {
        _socket = socket;
        _socket.NoDelay = true;
        _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        _stream = new NetworkStream(socket, ownsSocket: true);
        Inbox = new Inbox(this);
    }

    public Inbox Inbox { get; }

    public bool IsEncrypted => _stream is SslStream;

    public X509Certificate2? PeerCertificate => (_stream as SslStream)?.RemoteCertificate as X509Certificate2;

    public SslApplicationProtocol Protocol => (_stream as SslStream)?.NegotiatedApplicationProtocol ?? default;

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

    /// <summary>Waits for the peer's first byte, and leaves it unread.</summary>
    public async Task<bool> OpensWithTlsAsync(CancellationToken cancel)
    {
        var first = new byte[1];
        return await _socket.ReceiveAsync(first, SocketFlags.Peek, cancel) == 1 && first[0] == HandshakeRecord;
    }

    /// <summary>Starts TLS, when the inbox is empty. If that fails the connection is closed, since the peer can no longer read plain text.</summary>
    /// <exception cref="AuthenticationException">The handshake failed.</exception>
    public async Task SecureAsync(Func<SslStream, Task> handshake)
    {
        var tls = new SslStream(_stream);
        _stream = tls;
        try
        {
            await handshake(tls);
        }
        catch (Exception error)
        {
            Dispose();
            if (error is OperationCanceledException or ObjectDisposedException)
                throw;
            throw new AuthenticationException($"the TLS handshake failed: {error.GetBaseException().Message}", error);
        }
    }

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
