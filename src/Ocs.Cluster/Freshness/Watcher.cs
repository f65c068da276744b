using Akka.Actor;
using Ocs.Sql;
using Ocs.Warehouses;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Freshness;

/// <summary>The way to ask the <see cref="WatcherActor"/>.</summary>
internal sealed class Watcher(NodeContext node, IActorRef actor)
{
    /// <summary>A revoke must take effect within 3 s, so older grants are never used.</summary>
    public static readonly TimeSpan MaxStateAge = TimeSpan.FromSeconds(2.5);

    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromSeconds(25);

    public bool IsInTouch => node.Time.GetElapsedTime(node.State.PolledAt) <= MaxStateAge;

    /// <summary>A state that is recent enough to check grants with, and from <paramref name="notBefore"/> or later.</summary>
    public ValueTask<WarehouseState> CurrentAsync(long notBefore, CancellationToken cancel) =>
        IsInTouch && node.State is var state && state.PolledAt >= notBefore ? new(state) : new(PollAsync(new Poll(), cancel));

    public async Task<WarehouseState> PollAsync(Poll poll, CancellationToken cancel)
    {
        try
        {
            return await actor.Ask<WarehouseState>(poll, ReplyTimeout, cancel);
        }
        catch (Exception error) when (error is WarehouseException or AskTimeoutException or OperationCanceledException && !cancel.IsCancellationRequested)
        {
            throw new RelayException($"OCS cannot reach the warehouse: {error.Message}", error);
        }
    }
}
