namespace Ocs.Cluster.Network;

internal static class NetworkExtensions
{
    /// <summary>Null if the node did not reply in time, which costs its answer and nothing else.</summary>
    public static async Task<TReply?> TryAskAsync<TReply>(this INetwork network, string node, IRequest<TReply> request, TimeSpan deadline, CancellationToken cancel)
        where TReply : class, IPeerMessage
    {
        try
        {
            return await network.AskAsync(node, request, deadline, cancel);
        }
        catch (PeerException)
        {
            return null;
        }
    }
}
