using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Ocs.Cluster.Admission;
using Ocs.Cluster.Network;
using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Searching;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Deltas;
using Ocs.Sql.Execution;
using Ocs.Sql.Stars;
using Ocs.Sql.Views;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Deltas;

/// <summary>Asks for a summary delta, rolled up to some columns.</summary>
/// <param name="Onward">The rest of the route; none for the node that has it.</param>
internal sealed record FetchDelta(long Star, long[] Columns, string[] Onward, double ExpectedMs) : IRequest<SentDelta>;

/// <param name="Cells">Null if the node has none.</param>
internal sealed record SentDelta(byte[]? Cells) : IPeerMessage;

/// <summary>Finds a summary delta as a query finds a view: in the pool, on a peer, or at the warehouse.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore holds nothing unless its wait handle is used.")]
internal sealed class DeltaSupply(NodeContext node, Neighbourhood peers, PeerPlanner planner, IActorRef admission)
{
    /// <summary>A smaller delta is read from the log sooner than it is found, so it is neither kept nor sought.</summary>
    private const int MinSharedRows = 1000;

    // The views of a table are refreshed one after another, and share its delta whether or not that was admitted.
    private readonly ConcurrentDictionary<uint, View> _inHand = [];
    private readonly SemaphoreSlim _obtaining = new(1);

    /// <summary>From the warehouse's log.</summary>
    public static async Task<View> ReadAsync(NodeContext node, ViewKey key, TableVersion from, TableVersion to, CancellationToken cancel)
    {
        var builder = new DeltaBuilder(key, node.Settings.ScratchBytes);
        await node.Warehouse.ReadChangesAsync(((DeltaTerm)key.Star).Table, from, to, builder, cancel);
        node.Counters.Add(Counter.DeltasRead);
        return await builder.FinishAsync(node.EvaluatorFor(SessionSettings.Default, cancel));
    }

    public void Release() => _inHand.Clear();

    /// <summary>Zero if the delta is here already.</summary>
    public double CostOf(DeltaTerm changes, TermSet columns) => Find(changes, columns) is null ? DeltaCosts.ReadMs(node.Costs, changes.Rows, changes.Table.Columns.Count) : 0;

    /// <summary>The views that are at a version, and so need the same delta.</summary>
    public IEnumerable<CachedView> ViewsAt(TableVersion version) =>
        node.Pool.Views.Where(view => !view.IsFromPeer && Provenance.VersionsIn(view.Lineage).Any(own => own.Version == version));

    public async Task<View> GetAsync(DeltaTerm changes, TableVersion from, TableVersion to, TermSet columns, CancellationToken cancel)
    {
        View delta;
        await _obtaining.WaitAsync(cancel);
        try
        {
            delta = Find(changes, columns) ?? await ObtainAsync(changes, from, to, columns, cancel);
        }
        finally
        {
            _obtaining.Release();
        }
        return await RollUpAsync(delta, columns, cancel);
    }

    /// <summary>The peer's side.</summary>
    public async ValueTask<SentDelta> AnswerAsync(FetchDelta fetch)
    {
        if (fetch.Onward.Length > 0)
            return await AskAsync(fetch, CancellationToken.None);
        foreach (var cached in node.Pool.ViewsOf(fetch.Star))
        {
            TermSet columns = [.. cached.Key.Attributes.Where(column => fetch.Columns.Contains(column.Fingerprint))];
            if (!cached.IsDelta || columns.Count < fetch.Columns.Length)
                continue;
            cached.CountHit();
            return new(ViewCodec.Write(await RollUpAsync(cached.View, columns, CancellationToken.None)));
        }
        return new(null);
    }

    private View? Find(DeltaTerm changes, TermSet columns) => node.Pool.ViewsOf(changes).Select(cached => cached.View).Append(_inHand.GetValueOrDefault(changes.Table.Oid))
        .FirstOrDefault(delta => changes.Equals(delta?.Key.Star) && columns.IsSubsetOf(delta!.Key.Attributes));

    private async Task<View> ObtainAsync(DeltaTerm changes, TableVersion from, TableVersion to, TermSet columns, CancellationToken cancel)
    {
        // It takes on the columns that the other outdated views will want.
        var (key, start) = (changes.By([.. columns, .. ViewsAt(from).SelectMany(view => DeltaTerm.ColumnsOf(view.Key, changes.Table))]), node.Now);
        var delta = _inHand[changes.Table.Oid] = await FetchAsync(key, CostOf(changes, columns), cancel) ?? await ReadAsync(node, key, from, to, cancel);
        if (changes.Rows >= MinSharedRows)
            admission.Tell(new OfferDelta(new CachedView(delta, [], node.MsSince(start))), ActorRefs.NoSender);
        return delta;
    }

    private async ValueTask<View> RollUpAsync(View delta, TermSet columns, CancellationToken cancel) => columns.Count == delta.Key.Attributes.Count
        ? delta
        : await Executor.CoarsenAsync(delta, columns, node.ScanWith(Dimensions.None, SessionSettings.Default, cancel));

    private async Task<View?> FetchAsync(ViewKey key, double warehouseMs, CancellationToken cancel)
    {
        if (peers.IsAlone || ((DeltaTerm)key.Star).Rows < MinSharedRows
            || (await planner.PlanAsync(Question.Of(key.AsDemand(), Hierarchies.None, _ => 0), null, warehouseMs, cancel)).Better is not [var plan, ..])
        {
            return null;
        }
        var sent = await AskAsync(new FetchDelta(key.Star.Fingerprint, [.. key.Attributes.Select(column => column.Fingerprint)], [.. plan.Route], plan.Ms + warehouseMs), cancel);
        try
        {
            var terms = key.Attributes.Append(MeasureTerm.Rows).ToDictionary(term => term.Id);
            var delta = sent.Cells is null ? null : ViewCodec.Read(sent.Cells, terms.GetValueOrDefault, key.Star, node.Settings.ScratchBytes);
            node.Counters.Add(Counter.DeltasFetched, delta?.Key == key ? 1 : 0);
            return delta?.Key == key ? delta : null;
        }
        catch (InvalidDataException error)
        {
            node.Logger.BadCells(error.Message);
            return null;
        }
    }

    private async Task<SentDelta> AskAsync(FetchDelta fetch, CancellationToken cancel) => await peers.Network.TryAskAsync(
        fetch.Onward[0], fetch with { Onward = fetch.Onward[1..] }, peers.Settings.FetchDeadline + TimeSpan.FromMilliseconds(fetch.ExpectedMs), cancel) ?? new(null);
}
