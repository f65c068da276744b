using System.Text;

namespace Ocs.Cluster.Network.Requests;

/// <summary>The answering side of a request.</summary>
internal sealed class Responder(MessageCodec codec, Handlers handlers, TimeProvider time)
{
    private const int MaxReasonLength = 2000;

    private static readonly byte[] Filler = new byte[Frame.MaxBodyBytes];

    public Parcels Parcels { get; } = new(time);

    /// <param name="asker">Null if the sender is not a member. Its probes then go unanswered, as they are meant for an earlier node at this address.</param>
    public void Answer(string? asker, Frame frame, Action<Frame> send)
    {
        try
        {
            switch (frame.Kind)
            {
                case FrameKind.Ping or FrameKind.Drop when asker is null:
                    break;
                case var _ when asker is null:
                    throw new PeerException("the asker is not in its cluster");
                case FrameKind.Ping:
                    send(new Frame(FrameKind.Pong));
                    break;
                case FrameKind.Ask or FrameKind.AskParcel:
                    var request = frame.Kind == FrameKind.Ask ? frame.Body : Parcels.Take(asker, frame.Parcel);
                    _ = Task.Run(() => RunAsync(asker, frame.Id, request, send));
                    break;
                case FrameKind.Put:
                    Parcels.Fill(asker, frame);
                    send(new Frame(FrameKind.Ok));
                    break;
                case FrameKind.Get or FrameKind.GetFiller:
                    send(new Frame(FrameKind.Ok, Body: frame.Kind == FrameKind.Get ? Parcels.Piece(asker, frame.Parcel, frame.Offset) : Filler));
                    break;
                case FrameKind.Drop:
                    Parcels.Drop(asker, frame.Parcel);
                    break;
            }
        }
        catch (Exception error) when (error is PeerException or ArgumentException or OutOfMemoryException)
        {
            send(Failure(error));
        }
    }

    private static Frame Failure(Exception error) =>
        new(FrameKind.Failed, Body: Encoding.UTF8.GetBytes(error.Message[..Math.Min(error.Message.Length, MaxReasonLength)]));

    private async Task RunAsync(string asker, long id, ReadOnlyMemory<byte> request, Action<Frame> send)
    {
        try
        {
            var reply = codec.Encode(await handlers.RunAsync(asker, codec.Decode(request)));
            if (reply.Length > Frame.MaxBodyBytes)
                Parcels.Hold(asker, id, reply);
            send(reply.Length > Frame.MaxBodyBytes ? new Frame(FrameKind.Large, Size: reply.Length) : new Frame(FrameKind.Ok, Body: reply));
        }
        catch (Exception error)
        {
            send(Failure(error));
        }
    }
}
