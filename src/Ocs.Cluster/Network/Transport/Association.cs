using System.Threading.Channels;
using Akka.Actor;
using Akka.Remote.Transport;
using Google.Protobuf;

namespace Ocs.Cluster.Network.Transport;

/// <summary>One connection, as Akka.Remote uses it.</summary>
/// <param name="isCut">Whether what arrives is to be lost, in a fault test.</param>
internal sealed class Association(Address local, Address remote, Connection connection, Func<bool> isCut) : AssociationHandle(local, remote)
{
    private const int MaxQueuedPackets = 1024;

    private static readonly TimeSpan FlushTime = TimeSpan.FromSeconds(1);

    // While the socket has room, a packet is written on Akka's own thread.
    private readonly Channel<byte[]> _output =
        Channel.CreateBounded<byte[]>(new BoundedChannelOptions(MaxQueuedPackets) { SingleReader = true, AllowSynchronousContinuations = true });

    private readonly TaskCompletionSource _released = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public override bool Write(ByteString payload) => _output.Writer.TryWrite(Connection.Packet(payload.Span));

    [Obsolete("Akka's own wrapper logs a reason and calls this.")]
    public override void Disassociate() => _released.TrySetResult();

    /// <summary>Ends the connection without a word, and drops what has not been sent.</summary>
    public void Close()
    {
        _released.TrySetResult();
        connection.Dispose();
    }

    /// <summary>True if the connection ended before this node let go of it.</summary>
    public async Task<bool> RunAsync()
    {
        var (reading, writing) = (ReadAsync(), WriteAsync());
        await Task.WhenAny(reading, writing, _released.Task);
        var wasBroken = !_released.Task.IsCompleted;
        _output.Writer.TryComplete();
        if (!wasBroken)
            await writing.WaitAsync(FlushTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        connection.Dispose();
        return wasBroken;
    }

    private async Task ReadAsync()
    {
        var listener = await ReadHandlerSource.Task;
        try
        {
            while (true)
            {
                var packet = await connection.ReadAsync(CancellationToken.None);
                if (!isCut())
                    listener.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(packet)));
            }
        }
        catch (Exception)
        {
            // Whatever the cause, Akka must hear of the end so that it calls again.
            listener.Notify(new Disassociated(DisassociateInfo.Unknown));
        }
    }

    private async Task WriteAsync()
    {
        try
        {
            while (await _output.Reader.WaitToReadAsync())
            {
                while (_output.Reader.TryRead(out var packet))
                    await connection.WriteAsync(packet, CancellationToken.None);
            }
        }
        catch (Exception error) when (Connection.IsEnd(error))
        {
            // The reader reports it.
        }
    }
}
