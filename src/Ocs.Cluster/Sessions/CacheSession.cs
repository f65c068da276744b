using Ocs.Cluster.Commands;
using Ocs.Cluster.Queries;
using Ocs.Sql;
using Ocs.Sql.Results;

namespace Ocs.Cluster.Sessions;

/// <summary>One client's use of the cache.</summary>
internal sealed class CacheSession : ICacheSession
{
    private readonly CacheServer _server;
    private readonly string _database;
    private readonly IClientLink _link;
    private readonly SessionTracker _tracker;
    private (IStatement Statement, Route Route)? _declined;

    public CacheSession(CacheServer server, string database, IClientLink link) =>
        (_server, _database, _link, _tracker) = (server, database, link, new SessionTracker(server.Node, server.Watcher, link));

    /// <summary>How the last query was answered, and when.</summary>
    public (Route Route, long At)? Last { get; private set; }

    private NodeContext Node => _server.Node;

    public IStatement Recognize(ReadOnlySpan<byte> sql) => _server.Recognizer.Recognize(sql);

    public async ValueTask<Description?> DescribeAsync(IStatement statement, IReadOnlyList<uint> parameterTypes, CancellationToken cancel)
    {
        if (statement is Command command)
            return new Description(await ParameterTypesAsync(command, parameterTypes, cancel), command.Columns);
        try
        {
            var (prepared, session) = await PrepareAsync((SelectStatement)statement, parameterTypes, cancel);
            if (prepared.Plan is not null)
            {
                await _server.Preparer.CheckLiteralsAsync(prepared, session, cancel);
                return prepared.Description;
            }

            Decline(statement, Route.Relay(prepared.Reason!));
            if (_server.Relayed.ReadsOf(prepared, session) is null)
                return null;
            _link.OfferAgain();
            return _server.Relayed.DescriptionOf(prepared);
        }
        catch (RelayException relay)
        {
            Decline(statement, Route.Relay(relay.Message));
            return null;
        }
    }

    public async ValueTask<Answer?> AnswerAsync(IStatement statement, Arguments arguments, CancellationToken cancel)
    {
        if (statement is Command command)
            return await new CommandRunner(_server, this).RunAsync(command, arguments, cancel);
        var start = Node.Now;
        try
        {
            var request = await RequestAsync((SelectStatement)statement, arguments, cancel);
            var outcome = await RunAsync(request, cancel);
            if (outcome.Result is not { } result)
                return Decline(statement, outcome.Route);
            if (outcome.Hit is { } hit)
                Node.Counters.Add(hit);
            Last = (outcome.Route, Node.Now);
            _tracker.NoteAnswered(outcome.Route.AsOf);
            _server.Queries.Add(request.Text.Statement.Sql, outcome.Route, Node.MsSince(start), outcome.WarehouseMs);
            return new Answer((result as RelayedResult)?.Description.Columns ?? request.Prepared.Bound!.Columns, result.Rows);
        }
        catch (RelayException relay)
        {
            return Decline(statement, Route.Relay(relay.Message));
        }
    }

    public void NoteRelayed(IStatement? statement, TimeSpan took)
    {
        var effect = (statement as RelayedStatement)?.Effect ?? Effect.Anything;
        _tracker.NoteRelayed(effect);
        if (statement is null || effect != Effect.Anything)
            return;
        Node.Counters.Add(Counter.Relayed);
        Last = (_declined is var (declined, route) && declined == statement ? route : Route.Relay((statement as RelayedStatement)?.Reason ?? "the warehouse had to run it"), 0);
        if (((statement as SelectStatement)?.Sql ?? (statement as RelayedStatement)?.Sql) is { } sql)
            _server.Queries.Add(sql, Last.Value.Route, took.TotalMilliseconds, took.TotalMilliseconds);
    }

    public async ValueTask<Answer?> FormatAsync(Answer binary, IReadOnlyList<bool> formats, CancellationToken cancel)
    {
        try
        {
            var types = binary.Columns.Select(column => column.Type).ToList();
            var evaluator = Node.EvaluatorFor((await EnvironmentAsync(cancel)).Probe.Settings, cancel);
            return binary with { Rows = await RowEncoder.EncodeAsync(types, RowDecoder.Decode(types, binary.Rows), binary.Rows.Count, formats, evaluator) };
        }
        catch (RelayException)
        {
            return null;
        }
    }

    public void Dispose() => _server.SessionEnded();

    /// <exception cref="RelayException">The cache cannot answer it.</exception>
    public async ValueTask<StatementRequest> RequestAsync(SelectStatement statement, Arguments arguments, CancellationToken cancel)
    {
        var start = Node.Now;
        var (prepared, session) = await PrepareAsync(statement, arguments.ParameterTypes, cancel);
        await _tracker.CoverAsync(prepared.Bound?.Reads ?? _server.Relayed.ReadsOf(prepared, session) ?? [], cancel);
        var staleness = session.Staleness!.Value;
        var notBefore = Math.Max(_tracker.WroteAt, Node.Before(start, staleness));
        var state = await _server.Watcher.CurrentAsync(notBefore, cancel);
        var notBehind = Math.Max(_tracker.SeenAt, Math.Min(state.PolledAt, Node.Before(start, staleness == TimeSpan.MaxValue ? Node.Settings.Lag : staleness)));
        return new(new(statement, arguments, session), prepared, notBefore, notBehind, staleness, _link);
    }

    /// <exception cref="RelayException">The session is not in a state that OCS can read.</exception>
    public ValueTask<SessionEnvironment> EnvironmentAsync(CancellationToken cancel) =>
        _link.IsAborted ? throw new RelayException("the transaction has failed") : _tracker.CurrentAsync(cancel);

    private Answer? Decline(IStatement statement, Route route)
    {
        _declined = (statement, route);
        return null;
    }

    /// <summary>From views if it can be, and otherwise by a stored result. A miss that only awaits its view stores none.</summary>
    private async ValueTask<Outcome> RunAsync(StatementRequest request, CancellationToken cancel)
    {
        var (prepared, relayed, reason) = (request.Prepared, _server.Relayed, request.Prepared.Reason);
        var hasFailedBefore = prepared.Plan is null || prepared.Storing is not null;
        if (hasFailedBefore && await FindStoredAsync() is { } known)
            return known;
        try
        {
            if (prepared.Plan is not null)
                return await _server.Statements.RunAsync(request, cancel);
        }
        catch (RelayException relay)
        {
            reason = relay.Message;
        }

        if (!hasFailedBefore && await FindStoredAsync() is { } shared)
            return shared;
        if (relayed.ReadsOf(prepared, request.Text.Session) is { } reads && relayed.RecorderFor(request, reads) is { } recorder)
            _link.Record(recorder);
        return new(null, Route.Relay(reason!));

        async ValueTask<Outcome?> FindStoredAsync() => relayed.ReadsOf(prepared, request.Text.Session) is not null && await relayed.FindAsync(request, cancel) is { } stored
            ? new(stored, stored.RouteOfRepeat, Counter.ResultHits) { WarehouseMs = Node.Time.GetElapsedTime(stored.Lineage[0].StartedAt, stored.EndedAt).TotalMilliseconds }
            : null;
    }

    private async ValueTask<(Prepared, SessionEnvironment)> PrepareAsync(SelectStatement statement, IReadOnlyList<uint> parameterTypes, CancellationToken cancel)
    {
        if (!Node.Warehouse.Serves(_database))
            throw new RelayException($"this node caches the database {Node.Warehouse.Database}, not {_database}");

        // A client in SQL_ASCII gets the server's bytes unconverted.
        if (_link.Reported("server_encoding") != "UTF8" || _link.Reported("client_encoding") is not ("UTF8" or "UNICODE" or "SQL_ASCII"))
            throw new RelayException("the client's or the database's encoding is not UTF8");
        var session = await EnvironmentAsync(cancel);
        session.RequireCache();
        _link.NoteSettings(session.Probe.Settings.Key);
        return (await _server.Preparer.PrepareAsync(statement, parameterTypes, session, cancel), session);
    }

    /// <summary>OCS EXPLAIN and OCS WARM take the parameters of their query.</summary>
    private async ValueTask<IReadOnlyList<uint>> ParameterTypesAsync(Command command, IReadOnlyList<uint> declared, CancellationToken cancel)
    {
        if (command is Invalid invalid)
            throw invalid.Error;
        try
        {
            if (command is QueryCommand { Query: SelectStatement select } && await PrepareAsync(select, declared, cancel) is ({ Bound: not null } prepared, _))
                return prepared.Description.ParameterTypes;
        }
        catch (RelayException)
        {
            // Running the command reports the reason.
        }
        return [.. declared.Select(type => type == 0 ? Sql.Catalog.SqlType.Text.Oid : type)];
    }
}
