using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Network;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Queries;
using Ocs.Lattice.Views;
using Ocs.Sql.Execution;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Sharing.Fetching;

/// <summary>A peer's reply, with what this node knows of its age.</summary>
/// <param name="Provenance">Null if there are no cells.</param>
/// <param name="IsLate">Whether the peer did not reply at all.</param>
internal sealed record Delivery(Fetched Reply, Provenance? Provenance, bool IsLate = false);

/// <summary>Sends a query along a route, for the node with the session or for one on the way, and offers the result to admission.</summary>
internal sealed class PeerFetcher(NodeContext node, Neighbourhood peers, Watcher watcher, Misses misses, IActorRef admission)
{
    /// <summary>How many times its estimate a roll-up may take, beyond the deadline.</summary>
    private const double Overrun = 4;

    /// <summary>For the node with the session, which waits for a peer's merge as long as it would for its own.</summary>
    public async Task<Delivery> FetchPatientlyAsync(QueryRequest request, IReadOnlyList<string> route, double expectedMs, CancellationToken cancel)
    {
        for (var start = node.Now; ;)
        {
            if (await FetchAsync(request, route, expectedMs, cancel) is var delivery && !delivery.Reply.IsPending || node.Time.GetElapsedTime(start) > misses.PatienceFor(request))
                return delivery;
        }
    }

    public async Task<Delivery> FetchAsync(QueryRequest request, IReadOnlyList<string> route, double expectedMs, CancellationToken cancel)
    {
        var delivery = await AskAsync(request, route, expectedMs, cancel);
        if (delivery.Reply.HasOtherVersions)
        {
            // The peer has just polled, so it is this node that is behind.
            await watcher.PollAsync(new Poll(), cancel);
            delivery = await AskAsync(request, route, expectedMs, cancel);
        }

        // The session's next answer may be this node's own, and must not be older.
        if (delivery is { Provenance: not null, Reply.IsAhead: true })
            await watcher.PollAsync(new Poll(), cancel);
        if (delivery.Provenance is null)
        {
            node.Counters.Add(delivery.IsLate ? Counter.PeersLate : delivery.Reply.IsPending ? Counter.PeersPending : Counter.PeersDeclined);
            node.Logger.NotFetched(route[^1], delivery.Reply.Refusal);
        }
        return delivery;
    }

    /// <summary>The delivered cells as a view; null if they do not answer the query.</summary>
    public CachedView? Open(StarQuery query, Delivery delivery, double expectedMs)
    {
        try
        {
            var terms = QueryTerms.Possible(query);
            var view = ViewCodec.Read(delivery.Reply.Cells, terms.GetValueOrDefault, query.Demand.Exact.Star, node.Settings.ScratchBytes);
            return query.Demand.IsAnsweredBy(view.Key, Hierarchies.None)
                ? new CachedView(view, [delivery.Provenance!], expectedMs) { IsFromPeer = true }
                : throw new InvalidDataException("they do not answer the query");
        }
        catch (InvalidDataException error)
        {
            node.Logger.BadCells(error.Message);
            return null;
        }
    }

    /// <summary>Tells admission that the query passed this way, and of the result that it may keep.</summary>
    public void Offer(QueryRequest request, CachedView result, Delivery delivery) => admission.Tell(
        new QueryShared(request.Remembered, node.WarehouseMs(request.Query), delivery.Reply.IsSliced, request.IsLong || delivery.Reply.IsAhead ? null : result, result.LoadMs), ActorRefs.NoSender);

    private async Task<Delivery> AskAsync(QueryRequest request, IReadOnlyList<string> route, double expectedMs, CancellationToken cancel)
    {
        var bound = node.Bound(request.NotBefore);
        var (versions, sentAt) = (new TableVersions(request.Query, bound.State), node.Now);
        var fetch = new Fetch(
            SentStatement.Of(request.Text),
            Term.FingerprintOf(request.Query.Key),
            versions.Numbers,
            node.Time.GetElapsedTime(bound.EarliestFor(versions.Tables), sentAt).Ticks,
            [.. route.Skip(1)],
            expectedMs);
        try
        {
            // Each node further on waits less, so that it is the one to be blamed for a late peer.
            var deadline = peers.Settings.FetchDeadline * (1 + (route.Count - 1) / 4.0) + TimeSpan.FromMilliseconds(Overrun * expectedMs);
            var reply = await peers.Network.AskAsync(route[0], fetch, deadline, cancel);
            peers.CountFetch(route[0], reply.Cells?.Length ?? 0);

            // The request arrived after it was sent, so this errs toward older.
            var provenance = versions.Vouched(node.Before(sentAt, TimeSpan.FromTicks(reply.Age)));
            return reply.Cells is null ? new(reply, null)
                : (node.Bound(request.NotBefore) with { AsOf = bound.AsOf }).Accepts(provenance) ? new(reply, provenance)
                : new(Fetched.Declined("its tables changed while the cells were on their way", hasOtherVersions: true), null);
        }
        catch (PeerException error)
        {
            return new(Fetched.Declined(error.Message), null, IsLate: true);
        }
    }
}
