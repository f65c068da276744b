using System.Text;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Queries;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Views;

namespace Ocs.Cluster.Sharing.Fetching;

/// <summary>Answers a peer's query: rolls it up where the view is, or passes it on along its route.</summary>
internal sealed class PeerAnswerer(NodeContext node, Neighbourhood peers, Watcher watcher, Recognizer recognizer, Preparer preparer, LocalAnswers local, PeerFetcher fetcher)
{
    public async ValueTask<Fetched> AnswerAsync(Fetch fetch)
    {
        var arrivedAt = node.Now;
        using var deadline = new CancellationTokenSource(node.Settings.LoadTimeout);
        try
        {
            if (await BindAsync(fetch, node.Before(arrivedAt, TimeSpan.FromTicks(fetch.MaxAge)), deadline.Token) is not { } request)
                return Fetched.Declined($"{node.Settings.Name} sees other versions of the tables", hasOtherVersions: true);
            var reply = fetch.Onward.Length == 0 ? await RollUpAsync(request, arrivedAt, deadline.Token) : await PassOnAsync(request, fetch, arrivedAt, deadline.Token);
            return reply with { IsAhead = reply.IsAhead || !new TableVersions(request.Query, node.State).Numbers.SequenceEqual(fetch.Versions) };
        }
        catch (Exception error) when (error is RelayException or OperationCanceledException)
        {
            return Fetched.Declined($"{node.Settings.Name}: {error.Message}");
        }
    }

    /// <summary>Null if, even after a poll, the statement means something else here or its tables have other versions.</summary>
    private async ValueTask<QueryRequest?> BindAsync(Fetch fetch, long notBefore, CancellationToken cancel)
    {
        var statement = recognizer.Recognize(Encoding.UTF8.GetBytes(fetch.Statement.Sql)) as SelectStatement ?? throw new RelayException("it is not an aggregate query");
        var text = new QueryText(statement, fetch.Statement.OpenArguments(), fetch.Statement.OpenSession(), fetch.Statement.Part);
        await watcher.CurrentAsync(notBefore, cancel);
        for (var hasPolled = false; ; hasPolled = true)
        {
            try
            {
                var prepared = await preparer.PrepareAsync(statement, text.Arguments.ParameterTypes, text.Session, cancel);
                var query = await preparer.ResolveAsync(prepared, text, notBefore, cancel);
                if (Term.FingerprintOf(query.Key) == fetch.Meaning && node.State is var state && new TableVersions(query, state).Serve(fetch.Versions))
                    return new QueryRequest(text, query, prepared, notBefore, state.PolledAt, TimeSpan.MaxValue);
                if (hasPolled)
                    return null;
            }
            catch (RelayException) when (!hasPolled)
            {
                // The asker may have seen a new column, or a grant, first.
            }
            await watcher.PollAsync(new Poll(), cancel);
        }
    }

    private async ValueTask<Fetched> RollUpAsync(QueryRequest request, long arrivedAt, CancellationToken cancel)
    {
        // A merge can outlast the asker's deadline, and silence would be taken for a hang. It goes on after this reply.
        var finding = local.FindAsync(request, cancel).AsTask();
        if (!await finding.CompletesAsync(peers.Settings.FetchDeadline / 3, cancel))
            return Fetched.Declined($"{node.Settings.Name} is still bringing its view up to date") with { IsPending = true };
        if (await finding is not { Best: { } source } plan)
            return Fetched.Declined($"{node.Settings.Name} has no fresh view that answers it");
        var cells = ViewCodec.Write(await local.ExtractAsync(request, plan, cancel));
        node.Counters.Add(Counter.PeerQueriesAnswered);
        return new Fetched(cells, AgeOf(plan.CurrentAt, arrivedAt), source.Cells, source.Key.Slice.Count > 0, "", false);
    }

    private async ValueTask<Fetched> PassOnAsync(QueryRequest request, Fetch fetch, long arrivedAt, CancellationToken cancel)
    {
        var delivery = await fetcher.FetchAsync(request, fetch.Onward, fetch.ExpectedMs, cancel);
        if (delivery.Provenance is not { } provenance)
            return delivery.Reply;
        node.Counters.Add(Counter.PeerQueriesPassedOn);
        if (fetcher.Open(request.Query, delivery, fetch.ExpectedMs) is { } result)
            fetcher.Offer(request, result, delivery);
        return delivery.Reply with { Age = AgeOf(provenance.CurrentAt, arrivedAt) };
    }

    private long AgeOf(long currentAt, long arrivedAt) => node.Time.GetElapsedTime(currentAt, arrivedAt).Ticks;
}
