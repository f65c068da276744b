using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.CaseFiles;

/// <summary>Runs the steps of one case file through a node and at its warehouse, side by side.</summary>
/// <param name="backend">The process that serves <paramref name="ocs"/> at the warehouse.</param>
internal sealed class CaseRunner(TestNode node, TestNode warmer, RawClient ocs, RawClient direct, long backend)
{
    private string _facts;
    private bool _isIdle = true;

    /// <summary>An outcome for each case, and for each other step that failed.</summary>
    /// <param name="demandsHits">Without it, a cached case may be answered by any route.</param>
    /// <param name="warmOn">A peer that is warmed instead of the node.</param>
    public static async Task<List<Outcome>> RunAsync(TestNode node, string text, bool demandsHits = true, TestNode warmOn = null)
    {
        var ocs = await node.ConnectAsync();
        var runner = new CaseRunner(node, warmOn ?? node, ocs, await node.ConnectDirectAsync(), await ocs.NumberAsync("SELECT pg_backend_pid()"));
        var outcomes = new List<Outcome>();
        foreach (var step in Step.Parse(text))
        {
            if (step.Kind is "cached" or "same")
                outcomes.Add(await runner.CheckAsync(step, isLocked: demandsHits && step.Kind == "cached"));
            else if (await runner.SetUpAsync(step) is { } error)
                outcomes.Add(new Outcome(step, step.Kind is "warm" or "warm more" ? Verdict.NotWarmed : Verdict.SetUpFailed, error.Field('M')));
        }
        return outcomes;
    }

    private static Task<Reply> AskAsync(RawClient client, Step step, bool isBinary) =>
        isBinary || step.Parameters is not null ? client.ExecuteAsync(step.Sql, step.Parameters, isBinary) : client.QueryAsync(step.Sql);

    /// <summary>Returns the first error, if any.</summary>
    private async Task<Message> SetUpAsync(Step step)
    {
        switch (step.Kind)
        {
            case "facts":
                _facts = step.Name;
                return null;
            case "track":
                await node.TrackAsync(step.Name.Split(", "));
                return null;
            case "load":
                var loaded = await node.Warehouse.QueryAsync(step.Sql);
                await node.Warehouse.FlushStatisticsAsync();
                return loaded.Error ?? (await node.Admin.QueryAsync("OCS REFRESH")).Error;
            case "both" or "write":
                var error = step.Kind == "both" ? (await direct.QueryAsync(step.Sql)).Error : null;
                var reply = await ocs.QueryAsync(step.Sql);
                _isIdle = reply.Status == 'I';
                return error ?? reply.Error;
            default:
                // Not sooner: the cases after a write must see it while the statistics do not.
                if (_isIdle)
                    await Task.WhenAll(ocs.FlushStatisticsAsync(), direct.FlushStatisticsAsync());
                if (step.Kind == "warm")
                    await node.Admin.RunAsync("OCS CLEAR");
                return (await warmer.Admin.QueryAsync("OCS WARM " + step.Sql)).Error;
        }
    }

    private async Task<Outcome> CheckAsync(Step step, bool isLocked)
    {
        if (isLocked)
            await node.Warehouse.RunAsync($"BEGIN; SET LOCAL lock_timeout = '50s'; LOCK {_facts} IN ACCESS EXCLUSIVE MODE");
        var (answers, missed) = (new List<(bool IsBinary, Reply Reply)>(), (string)null);
        foreach (var isBinary in new[] { false, true })
        {
            var answer = AskAsync(ocs, step, isBinary);
            var waits = isLocked && missed is null && await WaitsForLockAsync(answer);
            if (waits)
                await node.Warehouse.RunAsync("ROLLBACK");
            answers.Add((isBinary, await answer));
            if (waits)
                missed = string.Join("; ", (await ocs.QueryAsync("OCS EXPLAIN LAST")).TextRows.Select(row => row[1]));
        }
        if (isLocked && missed is null)
            await node.Warehouse.RunAsync("ROLLBACK");

        Outcome wrong = null;
        foreach (var (isBinary, answer) in answers)
        {
            var expected = await AskAsync(direct, step, isBinary);
            if (step.Kind == "cached" && expected.Error is not null)
                wrong ??= new Outcome(step, Verdict.SetUpFailed, $"the warehouse refuses a cached case: {expected.ErrorMessage}");
            if (Answers.Difference(step.Sql, expected, answer) is { } difference)
                wrong ??= new Outcome(step, Verdict.Wrong, (isBinary ? "in binary, " : "") + difference);
        }
        return wrong ?? (missed is null ? new Outcome(step, Verdict.Right) : new Outcome(step, Verdict.Missed, missed));
    }

    /// <summary>A miss ends in a relay, since a load gives way to the lock. So no timer is needed to tell it from a slow hit.</summary>
    private async Task<bool> WaitsForLockAsync(Task<Reply> answer)
    {
        while (await Task.WhenAny(answer, Task.Delay(20)) != answer)
        {
            if (await node.Warehouse.NumberAsync($"SELECT count(*) FROM pg_locks WHERE pid = {backend} AND NOT granted") > 0)
                return true;
        }
        return false;
    }
}
