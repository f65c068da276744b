using System.Diagnostics;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Messages;
using Ocs.Wire.State;

namespace Ocs.Wire.Relay;

/// <summary>
/// Matches the warehouse's replies with the requests that it was sent, and applies each outcome to the session's state.
/// Callers hold <see cref="SessionState.Guard"/>.
/// </summary>
internal sealed class Ledger(SessionState state)
{
    private const int IdleCapacity = 32;

    private readonly Queue<Request> _owed = new();
    private int _statementsCompleted;
    private bool _batchRanSomething;
    private long _busySince;

    /// <summary>Of the last Bind.</summary>
    private (string Portal, Recording? Recording) _bound;

    /// <summary>Hears of each statement that the warehouse ran, before the client does; null for anything else that may change the session.</summary>
    public Action<IStatement?, TimeSpan>? Relayed { get; set; }

    public int Count => _owed.Count;

    /// <summary>Where the reply that is now arriving goes, if not to the client.</summary>
    public Capture? Capture => _owed.TryPeek(out var head) ? head.Capture : null;

    /// <summary>Where a copy of the reply that is now arriving goes, if anywhere.</summary>
    public Recording? Recording => !_owed.TryPeek(out var head) || head.Capture is not null ? null
        : head.Type == Frontend.Query ? head.Recording
        : head.Type == Frontend.Execute && head.Name == _bound.Portal ? _bound.Recording : null;

    /// <summary>Whether the reply that is now arriving is to a piece of the client's Query, and not for the client.</summary>
    public bool Hides(byte type) => _owed.TryPeek(out var head) && head.Piece?.Hides(type) == true;

    /// <summary>Whether the warehouse has had requests since its last ReadyForQuery, and so may be in an implicit transaction.</summary>
    public bool IsBatchOpen { get; private set; }

    /// <summary>Whether something of the client's has been executed since the last Sync.</summary>
    public bool HasClientExecute { get; private set; }

    /// <summary>As <see cref="HasClientExecute"/>, for requests of OCS's own.</summary>
    public bool HasOwnExecute { get; private set; }

    /// <summary>Whether an error has voided the client's messages up to its next Sync.</summary>
    public bool IsSkipping { get; set; }

    public bool IsCopyingIn { get; set; }

    /// <summary>Whether the warehouse has sent FATAL or hung up.</summary>
    public bool IsClosed { get; set; }

    /// <summary>Whether the warehouse will say no more until it is sent something.</summary>
    public bool IsSettled => _owed.Count == 0 || IsCopyingIn || IsClosed;

    /// <returns>False if the request is void and need not be sent.</returns>
    public bool Add(in Request request)
    {
        if (IsSkipping && request.Type != Frontend.Sync)
            return false;
        IsSkipping = false;
        IsBatchOpen = true;
        if (request.Type == Frontend.Sync)
            HasClientExecute = HasOwnExecute = false;
        HasClientExecute |= request is { Type: Frontend.Execute, Capture: null };
        HasOwnExecute |= request is { Type: Frontend.Execute, Capture: not null };
        if (_owed.Count == 0)
            _busySince = Stopwatch.GetTimestamp();
        _owed.Enqueue(request);
        return true;
    }

    /// <param name="body">Whole if it is captured, a status or a tag. Otherwise as much as has arrived.</param>
    public void Reply(byte type, ReadOnlySpan<byte> body)
    {
        if (type == Backend.ParameterStatus)
        {
            var (name, value) = Backend.ReadParameterStatus(new FieldReader(body));
            state.Report(name, value, isTold: !Hides(type));
        }
        if (!_owed.TryPeek(out var head))
            return;
        head.Capture?.Add(type, body);
        Recording?.Add(type, body);

        // Whatever comes between a Bind and its Execute could move the portal, or put another in its place.
        if (head.Type is not (Frontend.Describe or Frontend.Execute) || (head.Type == Frontend.Execute && head.Name != _bound.Portal))
            _bound = type == Backend.BindComplete ? (head.Name, head.Recording) : default;
        switch (type)
        {
            case Backend.ParseComplete or Backend.BindComplete or Backend.CloseComplete:
            case Backend.RowDescription or Backend.NoData when head.Type == Frontend.Describe:
            case Backend.PortalSuspended or Backend.EmptyQuery when head.Type == Frontend.Execute:
                Succeed(head);
                break;
            case Backend.CommandComplete:
                Complete(head, new FieldReader(body).String());
                break;
            case Backend.CopyInResponse:
                IsCopyingIn = true;
                break;
            case Backend.Error:
                Fail(head);
                break;
            case Backend.ReadyForQuery:
                Ready(head, new FieldReader(body).Byte());
                break;
        }
    }

    private void Succeed(in Request request)
    {
        _owed.Dequeue();
        if (request.Capture is not null)
            return;
        switch (request.Type)
        {
            case Frontend.Parse:
                state.AddStatement(request.Name, request.Statement);
                break;
            case Frontend.Bind:
                state.AddPortal(request.Name, state.FindStatement(request.Source) ?? default);
                _batchRanSomething = true;
                break;
            case Frontend.Execute:
                NoteExecuted(request);
                break;
            case Frontend.Close when request.Kind == Frontend.OfStatement:
                state.RemoveStatement(request.Name);
                break;
            case Frontend.Close:
                state.RemovePortal(request.Name);
                break;
        }
    }

    private void Complete(in Request request, ReadOnlySpan<byte> tag)
    {
        if (request.Type == Frontend.Query)
        {
            request.Piece?.Complete(tag);
            state.RemovePortal("");
            state.Complete(tag, request.Statement.Effects, _statementsCompleted++);
            return;
        }
        Succeed(request);
        if (request.Capture is null)
            state.Complete(tag, state.FindPortal(request.Name)?.Statement.Effects, 0);
    }

    private void Fail(in Request request)
    {
        IsCopyingIn = false;
        request.Piece?.Fail();
        if (request.Capture is not { ShowsErrors: false })
            state.Fail();
        if (Frontend.EndsBatch(request.Type))
            return;
        if (request is { Type: Frontend.Parse, Name: "", Capture: null })
            state.RemoveStatement("");
        if (request is { Type: Frontend.Execute, Capture: null })
            NoteExecuted(request);
        while (_owed.TryPeek(out var skipped) && skipped.Type != Frontend.Sync)
            _owed.Dequeue();
        IsSkipping = _owed.Count == 0;
    }

    private void Ready(in Request request, byte status)
    {
        if (!Frontend.EndsBatch(request.Type))
            throw new InvalidDataException($"The warehouse said that it was ready while it owed a reply to '{(char)request.Type}'.");
        _owed.Dequeue();
        state.Status = status;
        if (status == SessionState.Idle && _owed.Count == 0)
            HasClientExecute = HasOwnExecute = false;

        // In PostgreSQL 18, the implicit transaction of an Execute outlasts a Query, and ends only with a Sync.
        IsBatchOpen = _owed.Count > 0 || HasClientExecute;
        if (_owed.Count == 0 && _owed.Capacity > IdleCapacity)
            _owed.TrimExcess(IdleCapacity);
        if (request.Capture is not null)
            return;

        if (request.Type == Frontend.Query)
        {
            state.RemoveStatement("");
            Note(request.Statement.Recognized);
        }
        // The end of an implicit transaction undoes SET LOCAL, or everything after an error.
        if (request.Type == Frontend.FunctionCall || (_batchRanSomething && status == SessionState.Idle))
            Note(null);
        (_statementsCompleted, _batchRanSomething) = (0, false);
        state.EndBatch();
    }

    private void NoteExecuted(in Request request)
    {
        _batchRanSomething = true;
        Note(state.FindPortal(request.Name)?.Statement.Recognized);
    }

    /// <summary>In a pipeline, a statement's time starts when the one before it ends.</summary>
    private void Note(IStatement? statement)
    {
        var since = _busySince;
        Relayed?.Invoke(statement, Stopwatch.GetElapsedTime(since, _busySince = Stopwatch.GetTimestamp()));
    }
}
