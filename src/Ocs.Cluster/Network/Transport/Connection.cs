using System.Buffers.Binary;
using System.Net.Sockets;

namespace Ocs.Cluster.Network.Transport;

/// <summary>A TCP connection between two nodes, which carries packets that each start with their length.</summary>
internal sealed class Connection(Socket socket, Stream stream) : IDisposable
{
    public const int MaxPacketBytes = 256 << 10;

    private readonly BufferedStream _input = new(stream, 8 << 10);
    private readonly byte[] _length = new byte[sizeof(int)];

    public static byte[] Packet(ReadOnlySpan<byte> content)
    {
        var packet = GC.AllocateUninitializedArray<byte>(sizeof(int) + content.Length);
        BinaryPrimitives.WriteInt32BigEndian(packet, content.Length);
        content.CopyTo(packet.AsSpan(sizeof(int)));
        return packet;
    }

    /// <summary>Whether an exception means no more than that a connection has ended.</summary>
    public static bool IsEnd(Exception error) => error is IOException or SocketException or ObjectDisposedException or OperationCanceledException;

    public async ValueTask<byte[]> ReadAsync(CancellationToken cancel)
    {
        await _input.ReadExactlyAsync(_length, cancel);
        var length = BinaryPrimitives.ReadInt32BigEndian(_length);
        if (length is < 0 or > MaxPacketBytes)
            throw new InvalidDataException("it is not an OCS node, or it uses TLS and this node does not");
        var content = GC.AllocateUninitializedArray<byte>(length);
        await _input.ReadExactlyAsync(content, cancel);
        return content;
    }

    /// <param name="packet">From <see cref="Packet"/>.</param>
    public ValueTask WriteAsync(byte[] packet, CancellationToken cancel) => stream.WriteAsync(packet, cancel);

    // The buffer is left alone, because disposing it waits for a read in progress.
    public void Dispose()
    {
        socket.Dispose();
        stream.Dispose();
    }
}
