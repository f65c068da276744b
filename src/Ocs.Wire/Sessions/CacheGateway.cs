using System.Runtime.CompilerServices;
using System.Text;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>
/// All that passes between a session and the cache. It keeps the calls one at a time, makes them cancellable, and turns every
/// way that one can end into a result, a null that means relay, or a <see cref="StatementException"/>.
/// </summary>
internal sealed class CacheGateway(SessionState state, WarehouseLink warehouse, ILogger logger) : IClientLink, IDisposable
{
    private ICacheSession? _session;
    private bool _trusted;
    private CancellationTokenSource _cancel = new();
    private bool _calling;
    private bool _abandoned;
    private bool _wasCanceled;
    private Task _asking = Task.CompletedTask;
    private StatementException? _askFailure;
    private Recorder? _recorder;

    /// <summary>Whether the client's batch may hold statements after the current one.</summary>
    public Func<bool> MayHaveLaterStatements { get; set; } = () => false;

    public bool IsAborted => state.IsAborted;

    public string? Reported(string name) => state.Reported(name);

    public void Open(ICacheServer cache, string database)
    {
        try
        {
            _session = cache.OpenSession(database, this);
            _trusted = true;
        }
        catch (Exception error)
        {
            logger.CacheSessionFailed(error);
        }
    }

    public Statement Recognize(ReadOnlySpan<byte> sql)
    {
        var recognized = Sort(sql);
        if (recognized is { IsCommand: true })
            return new Statement(recognized, null);
        var effects = EffectScanner.Scan(sql, state.BackslashEscapes);
        return UtilityParser.Parse(sql) switch
        {
            { Query: null } utility => new Statement(recognized, effects, Utility: utility),
            { Query: var text } utility when Sort(text) is { IsCandidate: true, IsCommand: false } query => new Statement(query, effects, Utility: utility),
            _ => new Statement(recognized, effects),
        };
    }

    /// <summary>For a Query or Parse that is streamed.</summary>
    public Statement Skim(in ClientMessage message) => Statement.Oversized(message.TextAtHand, state.BackslashEscapes);

    public void NoteRelayed(IStatement? statement, TimeSpan took)
    {
        try
        {
            if (_trusted)
                _session!.NoteRelayed(statement, took);
        }
        catch (Exception error)
        {
            // It may have missed a change of role.
            _trusted = false;
            logger.CacheSessionFailed(error);
        }
    }

    /// <summary>Never null for a command.</summary>
    public ValueTask<Description?> DescribeAsync(IStatement statement, uint[] parameterTypes) =>
        CallAsync(statement, parameterTypes, static (session, statement, types, cancel) => session.DescribeAsync(statement, types, cancel));

    /// <summary>Never null for a command.</summary>
    public ValueTask<Answer?> AnswerAsync(IStatement statement, Arguments arguments) =>
        CallAsync(statement, arguments, static (session, statement, arguments, cancel) => session.AnswerAsync(statement, arguments, cancel));

    /// <summary>Rows of a query's answer, from binary into other formats. Null if the cache cannot print them.</summary>
    public ValueTask<Answer?> FormatAsync(IStatement query, Answer binary, IReadOnlyList<bool> formats) =>
        CallAsync(query, (binary, formats), static (session, _, input, cancel) => session.FormatAsync(input.binary, input.formats, cancel));

    /// <summary>Whether the last call wants its statement's Bind to wait for the warehouse's description.</summary>
    public bool WantsOffer { get; private set; }

    /// <summary>The session's settings, if the last call read them.</summary>
    public string? Settings { get; private set; }

    public async ValueTask<IReadOnlyList<string?>?> AskAsync(string sql) =>
        (await Lend(box => box.WriteRun(WarehouseLink.PrivateName, Encoding.UTF8.GetBytes(sql), maxRows: 1)))?.FirstRow;

    public async ValueTask<Recorded?> FetchAsync(string sql, bool isBinary, int maxRows)
    {
        var reply = await Lend(box =>
        {
            box.WriteParse(WarehouseLink.PrivateName, Encoding.UTF8.GetBytes(sql), []);
            box.WriteDescribe(Frontend.OfStatement, WarehouseLink.PrivateName);
            box.WriteClose(Frontend.OfStatement, WarehouseLink.PrivateName);
            box.WriteRun(WarehouseLink.PrivateName, Encoding.UTF8.GetBytes(sql), [isBinary], maxRows + 1);
        });
        var end = 0;
        return reply is { Description: { } description, Rows: var rows } && rows.Count <= maxRows
            ? new([], description, new([.. rows.SelectMany(row => row)], [.. rows.Select(row => end += row.Length)]))
            : null;
    }

    public void OfferAgain() => WantsOffer = true;

    public void NoteSettings(string key) => Settings = key;

    public void Record(Recorder recorder) => _recorder = recorder;

    /// <summary>Call where the cache may not be asked at all, so that an earlier statement's recorder is not taken for the next one's.</summary>
    public void ForgetRecording() => _recorder = null;

    /// <summary>For the statement that is about to be relayed, if it is the one that the last call declined, and stands alone.</summary>
    public Recording? TakeRecording(in Statement statement)
    {
        if (statement.Candidate is { } candidate && Settings is not null && Settings != candidate.Settings)
            candidate.Settings = null;
        var recorder = statement is { Utility: null, Candidate: not { Settings: null } } ? _recorder : null;
        _recorder = null;
        return recorder is null ? null : new(recorder, statement.Candidate?.DeclaredTypes ?? [], statement.Candidate?.Description);
    }

    /// <summary>Cancels the call that is running, if any.</summary>
    public void Cancel()
    {
        lock (state.Guard)
        {
            _wasCanceled = true;
            if (_calling)
                _ = _cancel.CancelAsync();
        }
    }

    /// <summary>Whether a cancel request has come since this was last called. One between two steps of a Query stops neither.</summary>
    public bool TakeCancel() => Interlocked.Exchange(ref _wasCanceled, false);

    /// <summary>The connection has closed, so no call's result is wanted any more.</summary>
    public void Abandon()
    {
        lock (state.Guard)
        {
            _abandoned = true;
            Cancel();
        }
    }

    public void Dispose()
    {
        _session?.Dispose();
        _cancel.Dispose();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<TResult?> CallAsync<TInput, TResult>(
        IStatement statement, TInput input, Func<ICacheSession, IStatement, TInput, CancellationToken, ValueTask<TResult?>> call)
        where TResult : class
    {
        if (state.IsAborted)
            return statement.IsCommand ? throw StatementException.InFailedTransaction() : null;

        TResult? result = null;
        Exception? failure = null;
        var cancel = BeginCall();
        try
        {
            if (_trusted)
                result = await call(_session!, statement, input, cancel);
        }
        catch (Exception error)
        {
            failure = error;
        }
        // A cancelled call may have left its query running on the connection.
        await _asking.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (state.Guard)
            _calling = false;

        warehouse.ThrowIfClosed();
        if (_askFailure is not null)
            throw _askFailure;
        return result ?? (ErrorFor(statement, failure, cancel.IsCancellationRequested) is { } refusal ? throw refusal : null);
    }

    private IStatement? Sort(ReadOnlySpan<byte> sql)
    {
        try
        {
            // The pump holds this lock when it calls NoteRelayed.
            lock (state.Guard)
                return _session?.Recognize(sql);
        }
        catch (Exception error)
        {
            logger.CacheCallFailed(error);
            return null;
        }
    }

    private CancellationToken BeginCall()
    {
        lock (state.Guard)
        {
            ObjectDisposedException.ThrowIf(_abandoned, this);
            if (_cancel.IsCancellationRequested)
                _cancel = new CancellationTokenSource();
            (_calling, _askFailure, _recorder, WantsOffer, Settings) = (true, null, null, false, null);
            return _cancel.Token;
        }
    }

    /// <summary>The error for a call that gave no result; null to relay the statement.</summary>
    private StatementException? ErrorFor(IStatement statement, Exception? failure, bool canceled)
    {
        if (failure is CommandException refusal)
            return new StatementException(refusal.SqlState, refusal.Message);
        if (canceled)
            return StatementException.Canceled();
        if (failure is not null)
            logger.CacheCallFailed(failure);
        return statement.IsCommand ? new StatementException(SqlStates.InternalError, "the OCS command failed; the node's log says why") : null;
    }

    private Task<Capture?> Lend(Action<Outbox> write)
    {
        if (!_calling || !_asking.IsCompleted)
            throw new InvalidOperationException("The client's connection is lent only during a call to the cache, for one query at a time.");
        var asking = RunQueryAsync(write);
        _asking = asking;
        return asking;
    }

    private async Task<Capture?> RunQueryAsync(Action<Outbox> write)
    {
        if (_askFailure is not null)
            throw _askFailure;
        try
        {
            // A transaction that the question starts is left open for the rest of the client's batch, which must see the same now().
            return await warehouse.TryAsync(write, !state.IsInBlock && MayHaveLaterStatements());
        }
        catch (StatementException error)
        {
            // Kept as well as thrown, so that the client hears of it whatever the cache catches.
            _askFailure = error;
            throw;
        }
    }
}
