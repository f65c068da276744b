using Ocs.Cluster.Network;
using Ocs.Sql;

namespace Ocs.Cluster.Sharing;

internal enum Order
{
    Clear,
    Refresh,

    /// <summary>Bring the directory up to date.</summary>
    Report,
}

internal sealed record GiveOrder(Order Order) : IRequest<Obeyed>;

/// <param name="Failure">Null if it was done.</param>
internal sealed record Obeyed(string? Failure) : IPeerMessage;

internal sealed record Describe : IRequest<NodeFigures>;

internal sealed record NodeFigures(string Mode, long Sessions, long Views, long ViewBytes, long MemoryBytes, LinkFigures[] Links) : IPeerMessage;

internal sealed record LinkFigures(string To, double RoundTripMs, double MsPerByte, long Fetches, long Bytes) : IPeerMessage;

/// <summary>Takes an operator's command to every node, whatever the topology and with or without a coordinator.</summary>
internal sealed class Broadcasts(NodeContext node, Neighbourhood peers)
{
    /// <summary>Long enough for a dead node to be removed from the cluster, after which it is not waited for.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private IEnumerable<string> Everyone => peers.Network.Members.Names;

    private bool IsMember => peers.Network.Members.Oldest is not null;

    /// <exception cref="RelayException">A node did not do it. The others did.</exception>
    public async Task OrderAsync(Order order, CancellationToken cancel)
    {
        // A node that is joining does not know the others yet.
        for (var start = node.Now; !IsMember && node.Time.GetElapsedTime(start) < Patience;)
            await Task.Delay(Pause, node.Time, cancel);
        var wasMember = IsMember;
        var failures = await Task.WhenAll(Everyone.Select(async name => await InsistAsync(name, new GiveOrder(order), cancel) is { } failure ? $"{name}: {failure}" : null));
        if (failures.OfType<string>().ToList() is [_, ..] failed)
            throw new RelayException(string.Join("; ", failed) + (failed.Count < failures.Length ? ". The other nodes did it" : ""));
        if (!wasMember || !IsMember)
            throw new RelayException("this node is out of its cluster, so only it is sure to have done it");
    }

    /// <summary>Asks the nodes that answer, and does not mind those that do not.</summary>
    public async Task<Dictionary<string, TReply?>> SuggestAsync<TReply>(IRequest<TReply> request, CancellationToken cancel) where TReply : class, IPeerMessage =>
        (await Task.WhenAll(Everyone.Select(async name => (name, await peers.Network.TryAskAsync(name, request, 2 * peers.Settings.FetchDeadline, cancel))))).ToDictionary();

    private async Task<string?> InsistAsync(string name, GiveOrder order, CancellationToken cancel)
    {
        for (var start = node.Now; ; await Task.Delay(Pause, node.Time, cancel))
        {
            try
            {
                return (await peers.Network.AskAsync(name, order, Patience, cancel)).Failure;
            }
            catch (PeerException error)
            {
                if (!Everyone.Contains(name))
                    return null;
                if (node.Time.GetElapsedTime(start) > Patience)
                    return error.Message;
            }
        }
    }
}
