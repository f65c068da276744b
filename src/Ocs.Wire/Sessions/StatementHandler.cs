using System.Runtime.CompilerServices;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>Parse, and Describe and Close of a prepared statement.</summary>
internal sealed class StatementHandler(Outbox replies, SessionState state, WarehouseLink warehouse, CacheGateway cache, Mirror mirror, UtilityHandler utilities)
{
    private Candidate? _lastParse;

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask ParseAsync(ClientMessage message, string name)
    {
        var statement = message.IsWhole ? Read(message.Fields) : cache.Skim(message);
        if (name != "" && !(state.HasRoomForStatement && Names.CanBeSent(name)))
            statement = await LeaveToWarehouseAsync(statement);
        if (statement.Candidate is not null && (!await warehouse.DrainAsync() || await TryParseAsync(name, statement)))
            return;
        await mirror.ReserveStatementAsync(name);
        await mirror.ProvideAsync(statement.Effects);
        warehouse.Relay(message, new Request(Frontend.Parse, name, statement), statement.MayCopy);
        if (statement.Candidate is { } candidate)
            Probe(name, candidate);
        if (statement.Candidate is null ? utilities.MayBeLocal(statement.Utility) : cache.WantsOffer)
            warehouse.DrainAfterThis();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask DescribeAsync(ClientMessage message, string name)
    {
        if (name != warehouse.ParsePending && FindDescribed(name) is not null && await warehouse.DrainAsync() && FindDescribed(name) is { } statement)
        {
            var (parameterTypes, columns) = statement.Candidate!.Described!;
            if (state.IsAborted && Results.HasRows(statement, columns))
                throw StatementException.InFailedTransaction();
            replies.WriteParameterDescription(parameterTypes);
            replies.WriteShape(statement, columns, []);
            return;
        }
        warehouse.Relay(message, new Request(Frontend.Describe));
    }

    public void Close(ClientMessage message, string name)
    {
        // With replies owed it is quicker to relay than to wait: closing what is not there is no error.
        if (warehouse.OwesNothing && state.FindStatement(name) is { IsDeferred: true })
        {
            mirror.DropStatement(name);
            replies.WriteEmpty(Backend.CloseComplete);
        }
        else
        {
            warehouse.Relay(message, new Request(Frontend.Close, name, Kind: Frontend.OfStatement));
        }
    }

    public void ForgetLastParse() => _lastParse = null;

    /// <summary>Whether the last message was this statement's Parse and its reply is still unsent, so that the client has relied on nothing.</summary>
    public bool TakeLastParse(Candidate? candidate)
    {
        var retractable = candidate is not null && candidate == _lastParse && replies.Count > 0;
        _lastParse = null;
        return retractable;
    }

    /// <summary>Takes back the reply to the last Parse and relays it after all, which saves the round trip that checks its types.</summary>
    public void RelayLastParse(string name, Statement statement)
    {
        replies.Retract(ClientMessage.HeaderBytes);
        state.RemoveStatement(name);
        warehouse.RelayParse(new Request(Frontend.Parse, name, statement), statement.Candidate!);
        Probe(name, statement.Candidate!);
    }

    private Statement Read(FieldReader fields)
    {
        fields.String();
        var sql = fields.String();
        var types = fields.Oids();
        fields.End();
        var statement = cache.Recognize(sql);
        if (types.Length > 0 && statement.Utility is not (null or Utility.Declare))
            return new Statement(null, statement.Effects);

        // The warehouse parses a PREPARE without looking at its tables.
        var mayDefer = statement.IsForCache || (statement.Utility is not Utility.Prepare && utilities.MayBeLocal(statement.Utility));
        return mayDefer ? statement with { Candidate = new Candidate(sql.ToArray(), types) } : statement;
    }

    /// <summary>Keeps only what the statement needs to run rightly: its effects, and the local cursor that it may name.</summary>
    private async ValueTask<Statement> LeaveToWarehouseAsync(Statement statement)
    {
        if (statement.IsCommand && await warehouse.DrainAsync())
            throw new StatementException(SqlStates.LimitExceeded, "OCS cannot keep this command: the session has too many prepared statements, or the name is not valid");
        return statement.Utility is Utility.Fetch or Utility.Close ? statement with { Candidate = null } : new Statement(null, statement.Effects);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<bool> TryParseAsync(string name, Statement statement)
    {
        var candidate = statement.Candidate!;
        if (name == "")
            mirror.DropStatement(name);
        candidate.Described = await (statement.Utility is null
            ? cache.DescribeAsync(statement.Recognized!, candidate.DeclaredTypes)
            : utilities.DescribeAsync(statement, candidate.DeclaredTypes));
        candidate.Settings = cache.Settings;
        if (candidate.Described is null)
            return false;
        if (state.FindStatement(name) is { } existing)
        {
            // With no text known for the name, the warehouse may have dropped it since.
            if (existing.Recognized is null && !statement.IsCommand)
                return false;
            throw StatementException.DuplicateStatement(name);
        }
        state.AddStatement(name, statement);
        replies.WriteEmpty(Backend.ParseComplete);
        _lastParse = candidate;
        return true;
    }

    /// <summary>Learns the types that the warehouse gives a candidate, so that the cache may answer a later Bind.</summary>
    private void Probe(string name, Candidate candidate)
    {
        (candidate.Presence, candidate.Described, candidate.Probe) = (Presence.Parsed, null, new Capture(showsErrors: true));
        warehouse.SendUnseen(candidate.Probe, box => box.WriteDescribe(Frontend.OfStatement, name));
    }

    private Statement? FindDescribed(string name) => state.FindStatement(name) is { Candidate.Described: not null } found ? found : null;
}
