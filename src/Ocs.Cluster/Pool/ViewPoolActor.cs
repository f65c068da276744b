using Akka.Actor;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Pool;

/// <summary>The reply, once queries can see the change, is true.</summary>
/// <param name="Dimensions">All of them, if any changed.</param>
internal sealed record ChangePool(
    IReadOnlyList<CachedView> AddedViews, IReadOnlyList<CachedView> RemovedViews, (IReadOnlyList<CachedDimension> Cached, Dimensions Index)? Dimensions);

/// <summary>Holds the views, and publishes a new snapshot of its index after each change that admission orders.</summary>
internal sealed class ViewPoolActor : ReceiveActor
{
    public ViewPoolActor(NodeContext node) => Receive<ChangePool>(change =>
    {
        node.Pool = node.Pool.With(change);
        if (!Sender.IsNobody() && !Sender.Equals(Context.System.DeadLetters))
            Sender.Tell(true);
    });
}
