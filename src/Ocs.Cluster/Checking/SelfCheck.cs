using Ocs.Cluster.Freshness;
using Ocs.Cluster.Queries;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Execution;
using Ocs.Sql.Results;
using Ocs.Sql.Views;
using Ocs.Warehouses;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Checking;

/// <summary>
/// Now and then has the warehouse group the rows of a query that a view answered, and compares the two answers. That finds a
/// write which the log missed, and a fault in a merge, a file or a roll-up.
/// </summary>
/// <param name="retire">Drops all that is cached of a star, since its views are made from each other.</param>
internal sealed class SelfCheck(NodeContext node, Watcher watcher, Func<Term, Task> retire)
{
    private const long Running = long.MaxValue;

    private long _endedAt = node.Now;
    private double _spentMs;

    /// <summary>Most calls only read the clock.</summary>
    public void Consider(QueryRequest request, StoredResult answer)
    {
        var (endedAt, settings) = (Volatile.Read(ref _endedAt), node.Settings);
        if (endedAt == Running || node.Time.GetElapsedTime(endedAt) is var rest && rest < settings.SelfCheckInterval
            || rest.TotalMilliseconds * settings.SelfCheckShare <= Math.Max(_spentMs, node.WarehouseMs(request.Query)) || !answer.IsRepeatable || !request.Query.HasOneAnswer)
        {
            return;
        }
        if (Interlocked.CompareExchange(ref _endedAt, Running, endedAt) == endedAt)
            _ = Task.Run(() => RunAsync(request, answer));
    }

    private static List<string> Sorted(EncodedRows rows) => [.. Enumerable.Range(0, rows.Count).Select(row => Convert.ToBase64String(rows[row])).Order(StringComparer.Ordinal)];

    /// <summary>For an untracked table only a time with no commit at all proves it.</summary>
    private static bool IsSameState(Provenance read, TrackedTables loaded, WarehouseState after) => read.Tables.All(table => after.Defines(table) && (read.Moment == after.Moment
        || (read.Tracked.Of(table.Oid) is { } own && (loaded.Of(table.Oid) ?? after.Tracked.Of(table.Oid)) is { } other && own.IsSameAs(other))));

    private async Task RunAsync(QueryRequest request, StoredResult answer)
    {
        var (query, start) = (request.Query, node.Now);
        using var deadline = new CancellationTokenSource(node.Settings.LoadTimeout);
        try
        {
            // The warehouse's time is not spent on an answer that is already known to be incomparable.
            if (!Array.TrueForAll(answer.Lineage, read => IsSameState(read, TrackedTables.None, node.State)))
                return;
            var loaded = await node.Warehouse.LoadAsync(
                new LoadRequest(query.Demand.Exact, LoadMethod.Group, Merges: false, [], answer.Rows.Count, node.Settings.ScratchBytes), deadline.Token);
            var after = await watcher.PollAsync(new Poll(), deadline.Token);
            if (!Array.TrueForAll(answer.Lineage, read => IsSameState(read, loaded.Tracked, after)) || !query.Demand.IsAnsweredBy(loaded.Value.Key, Hierarchies.None))
                return;

            var rows = await Executor.AnswerAsync(query, loaded.Value, request.Formats, node.ScanWith(Dimensions.None, query.Settings, deadline.Token));
            if (!Sorted(rows).SequenceEqual(Sorted(answer.Rows)))
            {
                node.Logger.Mismatch(query.Fact.Table, request.Text.Statement.Sql);
                await retire(query.Demand.Exact.Star);
                node.Counters.Add(Counter.SelfCheckMismatches);
            }
            node.Counters.Add(Counter.SelfChecks);
        }
        catch (Exception error) when (error is WarehouseException or RelayException or OperationCanceledException)
        {
            // A locked table, say. The next sample will do as well.
        }
        finally
        {
            _spentMs = node.MsSince(start);
            Volatile.Write(ref _endedAt, node.Now);
        }
    }
}
