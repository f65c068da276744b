using Microsoft.Extensions.Logging;
using Ocs.Sql.Results;
using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>Answers a client's messages in order, by the simple and the extended protocol.</summary>
internal sealed class RequestLoop(ClientLink link, Session session, Interrupts interrupts, ILogger logger)
{
    private readonly Outbox _output = link.Output;
    private readonly Dictionary<string, string> _reported = [];
    private bool _isSkipping;
    private bool _isReady;

    /// <summary>Returns when the client says goodbye.</summary>
    public void Run()
    {
        Ready();
        for (var message = Next(); message.Type != Frontend.Terminate; message = Next())
        {
            if (_isSkipping && message.Type != Frontend.Sync)
                continue;
            if (Attempt(message) is { } error)
            {
                session.Transaction.Fail();
                _output.WriteError(error.Fields);
                _isSkipping = !Frontend.EndsBatch(message.Type);
                link.Flush();
            }
            if (Frontend.EndsBatch(message.Type))
                Ready();
            link.FlushIfFull();
        }
    }

    private static bool[] Formats(ref FieldReader fields) =>
        Frontend.ReadFormats(ref fields) ?? throw new StatementException(SqlStates.InvalidValue, "unsupported format code");

    private static StatementException Violation(string message) => new(SqlStates.ProtocolViolation, message);

    private ClientMessage Next()
    {
        var (setting, sqlState) = session.Transaction.IsBlock ? ("idle_in_transaction_session_timeout", SqlStates.IdleInTransaction) : ("idle_session_timeout", SqlStates.IdleSession);
        try
        {
            var message = link.Read(_isReady ? session.Settings.Timeout(setting) : TimeSpan.Zero);
            if (link.WasIdle)
                interrupts.Forget();
            _isReady = false;
            return message;
        }
        catch (TimeoutException)
        {
            throw new FatalException(sqlState, $"terminating connection due to {setting}");
        }
    }

    private void Ready()
    {
        session.Transaction.EndBatch();
        foreach (var name in SettingRules.Reported)
        {
            if (session.Settings[name] is { } value && _reported.GetValueOrDefault(name) != value)
                _output.WriteParameterStatus(name, _reported[name] = value);
        }
        _output.WriteReady(session.Transaction.Status);
        (_isSkipping, _isReady) = (false, true);
        link.Flush();
    }

    private StatementException? Attempt(ClientMessage message)
    {
        try
        {
            Handle(message);
            return null;
        }
        catch (StatementException error)
        {
            return error;
        }
        catch (MalformedBodyException error)
        {
            return error.AsError();
        }
        catch (ResultChangedException)
        {
            return StatementException.ResultTypeChanged();
        }
        catch (DuckDbException error)
        {
            return new StatementException(error.SqlState, error.Message);
        }
        catch (Exception error) when (error is not FatalException && !Channel.IsDisconnect(error))
        {
            logger.EmbeddedStatementFailed(error);
            return new StatementException(SqlStates.InternalError, $"the statement failed inside OCS: {error.Message}");
        }
    }

    private void Handle(ClientMessage message)
    {
        switch (message.Type)
        {
            case Frontend.Query or Frontend.Parse or Frontend.Bind when !message.IsWhole:
                throw new StatementException(SqlStates.LimitExceeded, $"a statement, or its parameters, can take at most {ClientLink.MaxMessageBytes >> 20} MB");
            case Frontend.Query:
                Query(message.Fields);
                break;
            case Frontend.Parse:
                Parse(message.Fields);
                break;
            case Frontend.Bind:
                Step(cancel => Bind(message.Fields, cancel));
                break;
            case Frontend.Describe:
                Step(cancel => Describe(message.Fields, cancel));
                break;
            case Frontend.Execute:
                Step(cancel => Execute(message.Fields, cancel));
                break;
            case Frontend.Close:
                Close(message.Fields);
                break;
            case Frontend.Sync:
                message.Fields.End();
                break;
            case Frontend.Flush:
                message.Fields.End();
                link.Flush();
                break;
            case Frontend.FunctionCall:
                throw new StatementException(SqlStates.FeatureNotSupported, "a DuckDB warehouse has no fast-path function calls");
        }
    }

    private void Step(Action<CancellationToken> step) => interrupts.Run(session.Settings.Timeout("statement_timeout"), step);

    private void Query(FieldReader fields)
    {
        var sql = fields.String();
        fields.End();
        session.Statements.Remove("");
        session.Portals.Close("");
        var commands = CommandParser.Parse(sql);
        session.Transaction.IsImplicitBlock = commands.Count > 1;
        foreach (var command in commands.DefaultIfEmpty(new Command.Empty()))
        {
            Step(cancel =>
            {
                var statement = session.Prepare(command, []);
                if (statement.ParameterCount > 0)
                    throw new StatementException("42P02", $"there is no parameter ${statement.ParameterCount}");
                var portal = session.Bind(statement, [], session.FormatsOf(command), cancel);
                using var rows = portal.Rows;
                if (session.ColumnsOf(portal) is { } columns)
                    _output.WriteRowDescription(columns, portal.Formats);
                session.Execute(portal, long.MaxValue, cancel);
            });
            link.FlushIfFull();
        }
    }

    private void Parse(FieldReader fields)
    {
        var name = Names.Decode(fields.String());
        var sql = fields.String();
        var types = fields.Oids();
        fields.End();
        if (name == "")
            session.Statements.Remove(name);
        var commands = CommandParser.Parse(sql);
        if (commands.Count > 1)
            throw new StatementException(SqlStates.SyntaxError, "cannot insert multiple commands into a prepared statement");
        session.Statements.Add(name, session.Prepare(commands is [var only] ? only : new Command.Empty(), types), bytes: sql.Length + sizeof(uint) * types.Length);
        _output.WriteEmpty(Backend.ParseComplete);
    }

    private void Bind(FieldReader fields, CancellationToken cancel)
    {
        var (name, statement) = (Names.Decode(fields.String()), session.Statements[Names.Decode(fields.String())]);
        var (formats, arguments) = (Formats(ref fields), new ClientArgument[fields.Count()]);
        if (formats.Length > 1 && formats.Length != arguments.Length)
            throw Violation($"bind message has {formats.Length} parameter formats but {arguments.Length} parameters");
        if (arguments.Length != statement.ParameterCount)
            throw Violation($"bind message supplies {arguments.Length} parameters, but the prepared statement requires {statement.ParameterCount}");
        for (var i = 0; i < arguments.Length; i++)
            arguments[i] = new ClientArgument(fields.Value(), Frontend.IsBinary(formats, i));
        var results = Formats(ref fields);
        fields.End();
        var portal = session.Portals.Open(name, () => session.Bind(statement, arguments, results, cancel));
        if (results.Length > 1 && session.ColumnsOf(portal) is { } columns && columns.Count != results.Length)
        {
            session.Portals.Close(name);
            throw Violation($"bind message has {results.Length} result formats but query has {columns.Count} columns");
        }
        _output.WriteEmpty(Backend.BindComplete);
    }

    private void Describe(FieldReader fields, CancellationToken cancel)
    {
        var (kind, name) = (fields.Byte(), Names.Decode(fields.String()));
        fields.End();
        if (kind == Frontend.OfStatement)
        {
            var (parameters, columns) = session.Describe(session.Statements[name], cancel);
            _output.WriteParameterDescription(parameters);
            WriteShape(columns, []);
        }
        else
        {
            var portal = kind == Frontend.OfPortal ? session.Portals[name] : throw Violation($"invalid DESCRIBE message subtype {kind}");
            WriteShape(session.ColumnsOf(portal), portal.Formats);
        }
    }

    private void WriteShape(IReadOnlyList<ResultColumn>? columns, IReadOnlyList<bool> formats)
    {
        if (columns is null)
            _output.WriteEmpty(Backend.NoData);
        else
            _output.WriteRowDescription(columns, formats);
    }

    private void Execute(FieldReader fields, CancellationToken cancel)
    {
        var (name, limit) = (Names.Decode(fields.String()), fields.Int32());
        fields.End();
        session.Execute(session.Portals[name], limit > 0 ? limit : long.MaxValue, cancel);
    }

    private void Close(FieldReader fields)
    {
        var (kind, name) = (fields.Byte(), Names.Decode(fields.String()));
        fields.End();
        if (kind == Frontend.OfStatement)
            session.Statements.Remove(name);
        else
            session.Portals.Close(kind == Frontend.OfPortal ? name : throw Violation($"invalid CLOSE message subtype {kind}"));
        _output.WriteEmpty(Backend.CloseComplete);
    }
}
