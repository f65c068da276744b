using Akka.Actor;

namespace Ocs.Cluster.Network.Requests;

/// <summary>The one actor that peers send to. It passes an answer to whoever waits for it, and a request to the responder.</summary>
internal sealed class ExchangeActor(PeerTable peers, Responder responder) : UntypedActor
{
    public const string Name = "exchange";

    protected override void OnReceive(object message)
    {
        if (message is not byte[] bytes || Frame.Decode(bytes) is not { } frame)
            return;
        var (sender, self) = (Sender, Self);
        if (frame.IsAnswer)
            peers.LinkAt(sender.Path.Address)?.Receive(frame);
        else
            responder.Answer(peers.NameAt(sender.Path.Address), frame, answer => sender.Tell((answer with { Id = frame.Id }).Encode(), self));
    }
}
