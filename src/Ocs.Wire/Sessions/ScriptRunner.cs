using System.Text;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>
/// Runs a Query of several statements step by step, so that the cache may answer some. PostgreSQL would run them in an implicit
/// transaction block, which cannot outlast a message, so OCS stands a block of its own in for it, unseen.
/// </summary>
internal sealed class ScriptRunner(Outbox replies, SessionState state, WarehouseLink warehouse, CacheGateway cache, Mirror mirror, QueryHandler queries)
{
    /// <summary>Each may cost a round trip.</summary>
    private const int MaxSteps = 100;

    private bool _ownsBlock;

    /// <returns>Null to relay the text whole.</returns>
    public List<Step>? Plan(ReadOnlySpan<byte> sql)
    {
        if (Script.Split(sql) is not { } parts || state.BackslashEscapes || !state.SpeaksUtf8)
            return null;
        var (steps, mayBeLocal) = (new List<Step>(), false);
        foreach (var part in parts)
        {
            var statement = cache.Recognize(sql[part.Text]);
            var step = new Step([part], statement);
            if (statement.IsCommand || steps.Count > MaxSteps)
                return null;
            mayBeLocal |= queries.MayBeLocal(statement);
            if (step.IsForWarehouse && steps is [.., { IsForWarehouse: true } last])
                last.Parts.Add(part);
            else
                steps.Add(step);
        }
        return mayBeLocal && steps.Count <= MaxSteps ? steps : null;
    }

    /// <summary>Sends every reply but ReadyForQuery, when nothing is owed. False if the text must be relayed whole.</summary>
    public async ValueTask<bool> TryRunAsync(ReadOnlyMemory<byte> sql, List<Step> steps)
    {
        cache.TakeCancel();
        if (!await HasRightSyntaxAsync(sql, steps))
            return false;
        try
        {
            foreach (var step in steps)
            {
                if (await RunAsync(sql, step) is not { } tag || (ReferenceEquals(step, steps[^1]) && !await EndOwnBlockAsync(commits: true)))
                    break;
                replies.WriteComplete(tag);
            }
            await EndOwnBlockAsync(commits: false);
        }
        catch (StatementException error)
        {
            await EndOwnBlockAsync(commits: false);
            await warehouse.FailAsync(error.Fields);
        }
        foreach (var (name, value) in state.TakeUntold())
            replies.WriteParameterStatus(name, value);
        return true;
    }

    /// <summary>A syntax error anywhere must stop the first statement. It fails an open transaction, as the whole text is about to.</summary>
    private async ValueTask<bool> HasRightSyntaxAsync(ReadOnlyMemory<byte> sql, List<Step> steps)
    {
        var unsure = steps.Skip(1).Where(step => step.Statement.Utility is not (Utility.Fetch or Utility.Close)).SelectMany(step => step.Parts).Where(part => !part.IsPlain).ToList();
        if (unsure.Count == 0 || !state.ParsesRoutineBodies)
            return true;
        var reply = await warehouse.ExchangeAsync(box =>
        {
            box.WriteParse(WarehouseLink.PrivateName, Script.SyntaxCheck(sql.Span, unsure), []);
            box.WriteClose(Frontend.OfStatement, WarehouseLink.PrivateName);
        });
        if (reply.Error is null)
            return true;
        await warehouse.ResumeAsync();
        return Backend.Field(reply.Error, 'C') switch
        {
            SqlStates.InFailedTransaction => true,
            SqlStates.QueryCanceled => throw new StatementException(reply.Error),
            _ => false,
        };
    }

    /// <returns>Its last tag, which is yet to be sent. Null if it failed on the warehouse, which has told the client.</returns>
    private async ValueTask<string?> RunAsync(ReadOnlyMemory<byte> sql, Step step)
    {
        if (cache.TakeCancel())
            throw StatementException.Canceled();
        var control = step.Parts[0].Control;
        if (control == Control.None && !state.IsInBlock)
        {
            _ownsBlock = true;
            if (!await RunUnseenAsync("BEGIN"))
                return null;
        }

        // Outside a block, these draw the warning or the error that they would in an implicit one.
        if (control is not (Control.None or Control.Begin) && !await EndOwnBlockAsync(commits: control == Control.Commit))
            return null;
        if (queries.MayBeLocal(step.Statement) && await queries.TryAnswerAsync(step.Statement) is { } answer)
            return Results.TagOf(answer, answer.Rows.Count);

        var text = step.Parts[0].Text.Start..step.Parts[^1].Text.End;
        var statement = step.Parts.Count == 1 ? step.Statement : cache.Recognize(sql.Span[text]);
        await mirror.ProvideAsync(statement.Effects);
        var piece = new Piece(step.Parts.Count, hidesNotices: _ownsBlock && control == Control.Begin);
        await warehouse.RunAsync(Script.InPlace(sql.Span, text), statement, piece);

        // BEGIN makes an implicit block the client's own.
        _ownsBlock &= piece.LastTag is null || control != Control.Begin;
        return piece.LastTag;
    }

    private async ValueTask<bool> EndOwnBlockAsync(bool commits)
    {
        if (!_ownsBlock)
            return true;
        _ownsBlock = false;
        await warehouse.ResumeAsync();
        var succeeded = await RunUnseenAsync(commits ? "COMMIT" : "ROLLBACK");

        // A cancel request can stop even these.
        while (state.Status != SessionState.Idle)
            await RunUnseenAsync("ROLLBACK");
        return succeeded;
    }

    private async ValueTask<bool> RunUnseenAsync(string command)
    {
        var (sql, piece) = (Encoding.ASCII.GetBytes(command), new Piece(1, hidesNotices: command != "COMMIT"));
        await warehouse.RunAsync(sql, cache.Recognize(sql), piece);
        return piece.LastTag is not null;
    }

    /// <summary>One statement, or several in a row that are all the warehouse's.</summary>
    /// <param name="Statement">The first.</param>
    internal sealed record Step(List<Part> Parts, Statement Statement)
    {
        public bool IsForWarehouse => Parts[0].Control == Control.None && Statement is { IsForCache: false, Utility: null };
    }
}
