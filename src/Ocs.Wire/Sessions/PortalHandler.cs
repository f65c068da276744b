using System.Runtime.CompilerServices;
using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>Bind, and Describe, Execute and Close of a portal. A query is answered when it is bound, and a command when it is executed.</summary>
internal sealed class PortalHandler(
    ClientOutput client, SessionState state, WarehouseLink warehouse, CacheGateway cache, Mirror mirror, StatementHandler statements,
    CursorHandler cursors, UtilityHandler utilities)
{
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask BindAsync(ClientMessage message, string name, string source)
    {
        var statement = source == warehouse.ParsePending ? default : state.FindStatement(source) ?? default;
        Recording? recording = null;
        var justParsed = statements.TakeLastParse(statement.Candidate);
        if (statement.Candidate is not null || utilities.MayBeLocal(statement.Utility) || (name != "" && state.FindPortal(name)?.Local is not null))
        {
            if (!await warehouse.DrainAsync())
                return;
            cache.ForgetRecording();
            if (state.FindStatement(source) is { } found)
            {
                if (await TryBindAsync(message, name, found, justParsed))
                    return;
                recording = cache.TakeRecording(found);
            }
            await mirror.ReservePortalAsync(name);
            statement = state.FindStatement(source) ?? default;
            await mirror.ProvideAsync(statement.Effects);
            if (justParsed)
                statements.RelayLastParse(source, statement);
            else if (statement.IsDeferred)
                await mirror.ParseAsync(source, statement);
        }
        else
        {
            await mirror.ProvideAsync(statement.Effects);
        }
        warehouse.Relay(message, new Request(Frontend.Bind, name, Source: source, Recording: recording), statement.MayCopy);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask DescribeAsync(ClientMessage message, string name)
    {
        if (await FindAsync(name) is not { Local: { } local, Statement: var statement })
            warehouse.Relay(message, new Request(Frontend.Describe));
        else if (state.IsAborted && Results.HasRows(statement, local.Columns))
            throw StatementException.InFailedTransaction();
        else
            client.Local.WriteShape(statement, local.Columns, local.Formats);
    }

    /// <param name="maxRows">Zero or less for all.</param>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask ExecuteAsync(ClientMessage message, string name, int maxRows)
    {
        var portal = await FindAsync(name);
        var (statement, local) = (portal.Statement, portal.Local);
        if (local is null)
        {
            await mirror.ProvideAsync(statement.Effects);
            warehouse.Relay(message, new Request(Frontend.Execute, name), statement.MayCopy);
            return;
        }
        if (state.IsAborted)
            throw StatementException.InFailedTransaction();
        if (local.HasFailed || (local.Answer is not null && !Results.HasRows(statement, local.Columns)))
            throw StatementException.CannotRun(name);

        if (local.Answer is null)
        {
            // An exception leaves it failed.
            local.HasFailed = true;
            local.Fill(await local.Action!()).HasFailed = false;
        }
        var answer = local.Answer!;
        var (first, count, _) = local.Cursor.Forward(maxRows > 0 ? maxRows : Cursor.All);
        if (local.HeldFormats == local.Formats)
            await client.WriteRowsAsync(answer, first, count);
        else
            await client.WriteRowsAsync(await cursors.ReadAsync(portal, new RowRange(first, count), local.Formats), 0, count);
        // PostgreSQL does not look ahead: it suspends on reaching the limit even at the last row, and its tag counts this Execute alone.
        if (maxRows > 0 && count == maxRows)
            client.Local.WriteEmpty(Backend.PortalSuspended);
        else
            client.Local.WriteTag(answer, count);
    }

    public void Close(ClientMessage message, string name)
    {
        if (warehouse.OwesNothing && state.FindPortal(name)?.Local is not null)
        {
            mirror.DropPortal(name);
            client.Local.WriteEmpty(Backend.CloseComplete);
        }
        else
        {
            warehouse.Relay(message, new Request(Frontend.Close, name, Kind: Frontend.OfPortal));
        }
    }

    /// <summary>A local portal is returned only once the warehouse is drained and has not ended it.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<Portal> FindAsync(string name)
    {
        var portal = name == warehouse.BindPending ? default : state.FindPortal(name) ?? default;
        if (portal.Local is null)
            return portal;
        return await warehouse.DrainAsync() ? state.FindPortal(name) ?? default : default;
    }

    /// <returns>False to relay the Bind, which leaves a faulty one for the warehouse to refuse.</returns>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<bool> TryBindAsync(ClientMessage message, string name, Statement statement, bool justParsed)
    {
        var description = statement.Utility is null or Utility.Declare ? statement.Candidate?.Description : await utilities.DescribeAsync(statement, []);
        var arguments = description is not null && message.IsWhole ? Frontend.ReadArguments(message.Fields, description) : null;
        var existing = name == "" ? null : state.FindPortal(name);
        if (arguments is null || existing is not null || state.IsAborted)
        {
            // The warehouse can parse no command, and in a failed transaction no query either.
            var relayable = !statement.IsCommand && !(statement.IsDeferred && state.IsAborted);
            return relayable ? false : throw Refusal(message, name, statement.Candidate!.Described!);
        }

        LocalPortal? local = null;
        if (statement.IsCommand)
        {
            local = CommandPortal(statement.Recognized!, description!.Columns, arguments);
        }
        else if (name != "" && !(Names.CanBeSent(name) && (state.HasRoomForPortal || statement.Utility is Utility.Fetch or Utility.Close)))
        {
            return false;
        }
        else if (description!.Columns.Count == 0 && arguments.ResultFormats.Count > 1 && Results.HasRows(statement, []))
        {
            return false;
        }
        else if (statement.Utility is not null)
        {
            local = await utilities.BindAsync(statement, arguments);
        }
        else if (await cache.AnswerAsync(statement.Recognized!, arguments) is { } answer)
        {
            if (!Candidate.SameResult(description!.Columns, answer.Columns))
                return justParsed || statement.Candidate!.Described is null ? false : throw StatementException.ResultTypeChanged();
            local = new LocalPortal(answer.Columns, arguments.ResultFormats).Fill(answer);
        }
        if (local is null)
            return false;
        mirror.DropPortal(name);
        state.AddPortal(name, statement, local);
        client.Local.WriteEmpty(Backend.BindComplete);
        return true;
    }

    /// <summary>The first of a Bind's faults, in the order that PostgreSQL looks for them.</summary>
    private StatementException Refusal(in ClientMessage message, string name, Description description)
    {
        var fits = !message.IsWhole || Frontend.HasParameters(message.Fields, description.ParameterTypes.Count);
        if (fits && state.IsAborted)
            return StatementException.InFailedTransaction();
        return fits && name != "" && state.FindPortal(name) is not null
            ? StatementException.DuplicateCursor(name)
            : new StatementException(SqlStates.ProtocolViolation, "bind message does not fit the prepared statement");
    }

    private LocalPortal CommandPortal(IStatement command, IReadOnlyList<ResultColumn> columns, Arguments arguments) => new(columns, arguments.ResultFormats)
    {
        Action = async () =>
        {
            var answer = (await cache.AnswerAsync(command, arguments))!;
            return Candidate.SameResult(columns, answer.Columns) ? answer : throw StatementException.ResultTypeChanged();
        },
    };
}
