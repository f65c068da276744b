using Akka.Actor;
using Ocs.Cluster.Disk;

namespace Ocs.Cluster.Queries;

/// <summary>A query's side of the disk tier.</summary>
internal sealed class Recalls(NodeContext node, DiskTier disk, IActorRef actor, Misses misses)
{
    /// <summary>Whether a view that answers the query came back into memory. It gives up on a disk that hangs.</summary>
    public async ValueTask<bool> RecallAsync(QueryRequest request, CancellationToken cancel)
    {
        try
        {
            return disk.Find(request.Query.Demand, node.Pool.Dimensions.Hierarchies, node.Bound(request.NotBefore)) is { } saved
                && await actor.Ask<bool>(new RecallView(saved), misses.PatienceFor(request, saved), cancel);
        }
        catch (AskTimeoutException)
        {
            return false;
        }
    }
}
