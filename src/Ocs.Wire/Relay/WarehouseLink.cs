using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Ocs.Wire.Messages;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Relay;

/// <summary>The sending half of a client's warehouse connection. The client's messages are pipelined; OCS's own are slipped in unseen.</summary>
internal sealed class WarehouseLink(Channel channel, ClientOutput client, SessionState state, Ledger ledger, Signal settled)
{
    /// <summary>Names OCS's own statement and portal, so that the client's unnamed ones survive.</summary>
    public const string PrivateName = "ocs.private";

    private const int MaxRequestsOwed = 8192;

    private readonly Outbox _outbox = new();
    private readonly List<(byte Kind, string Name)> _stale = [];
    private readonly Capture _ignored = new(showsErrors: true);
    private bool _holdsReplies;
    private bool _mustDrain;

    /// <summary>
    /// The statement that this batch last sent a Parse for, while the outcome is unknown. A message that names it can be relayed
    /// at once: if the Parse fails, that message is skipped too.
    /// </summary>
    public string? ParsePending { get; private set; }

    /// <summary>As <see cref="ParsePending"/>, for a portal.</summary>
    public string? BindPending { get; private set; }

    /// <summary>Whether the last message relayed was only begun, so that the bytes that follow belong to it.</summary>
    public bool IsStreaming { get; set; }

    public bool IsFull => _outbox.IsFull;

    /// <summary>
    /// Whether to drain before relaying more: the ledger is long, or a COPY may start. The warehouse ignores a Sync during COPY IN
    /// but answers it once the COPY has failed, and nothing shows which it did. So none is sent until the COPY is known to be over.
    /// </summary>
    public bool MustDrain => _mustDrain || ledger.Count >= MaxRequestsOwed;

    public bool IsSkipping => ledger.IsSkipping;

    /// <summary>Whether the batch has executed requests of OCS's own, and none of the client's.</summary>
    public bool HasOnlyOwnExecutes => ledger.HasOwnExecute && !ledger.HasClientExecute;

    public bool IsCopyingIn => ledger.IsCopyingIn;

    public bool OwesNothing
    {
        get
        {
            lock (state.Guard)
                return ledger.Count == 0 && !ledger.IsSkipping;
        }
    }

    /// <summary>Whether an error now would undo anything. Exact when nothing is owed.</summary>
    public bool IsInTransaction => ledger.IsBatchOpen || state.Status == SessionState.InTransaction;

    /// <param name="mayCopy">Whether it prepares, binds or runs what may be a COPY.</param>
    public void Relay(in ClientMessage message, in Request request, bool mayCopy = false)
    {
        _mustDrain |= mayCopy;
        CloseStale();
        if (Owe(request))
            RelayUnanswered(message);
    }

    /// <summary>Relays a Parse that the client sent earlier.</summary>
    public void RelayParse(in Request request, Candidate candidate)
    {
        CloseStale();
        if (Owe(request))
            _outbox.WriteParse(request.Name, candidate.Sql, candidate.DeclaredTypes);
    }

    /// <summary>Relays a message that gets no reply of its own.</summary>
    public void RelayUnanswered(in ClientMessage message)
    {
        _outbox.Bytes(message.Head.Span);
        IsStreaming = !message.IsWhole;
    }

    /// <summary>Has the client's next message wait for the replies to this one.</summary>
    public void DrainAfterThis() => _mustDrain = true;

    public void Stream(ReadOnlySpan<byte> bytes) => _outbox.Bytes(bytes);

    /// <summary>The client has ended a COPY, and the warehouse will speak again, perhaps to start another.</summary>
    public void EndCopy()
    {
        lock (state.Guard)
            ledger.IsCopyingIn = false;
        _holdsReplies = _mustDrain = true;
    }

    /// <summary>Has the warehouse send the replies that it is holding back.</summary>
    public void RequestReplies()
    {
        if (_holdsReplies)
            _outbox.WriteEmpty(Frontend.Flush);
        _holdsReplies = false;
    }

    /// <summary>Ends the client's batch. The warehouse is left out of one that it had no part in.</summary>
    public void Sync()
    {
        lock (state.Guard)
        {
            if (ledger.IsBatchOpen)
            {
                Owe(new Request(Frontend.Sync));
                _outbox.WriteEmpty(Frontend.Sync);
                return;
            }
            ThrowIfClosed();
            ledger.IsSkipping = false;
            state.EndBatch();
            client.Local.WriteReady(state.Status);
        }
    }

    /// <summary>Closes a statement or portal that the client no longer has, ahead of the next request. Call it when nothing is owed.</summary>
    public void CloseLater(byte kind, string name)
    {
        if (!_stale.Contains((kind, name)))
            _stale.Add((kind, name));
    }

    /// <summary>Adds requests of OCS's own, without waiting for their replies.</summary>
    public void SendUnseen(Capture capture, Action<Outbox> write)
    {
        var start = _outbox.Count;
        write(_outbox);
        for (var added = _outbox.Span[start..]; !added.IsEmpty; added = added[(1 + BinaryPrimitives.ReadInt32BigEndian(added[1..]))..])
            Owe(new Request(added[0], Capture: capture));
    }

    /// <summary>Runs requests of OCS's own, when nothing is owed.</summary>
    public async ValueTask<Capture> ExchangeAsync(Action<Outbox> write, bool leaveOpen = false)
    {
        var (capture, wasOpen) = (new Capture(), ledger.IsBatchOpen);
        CloseStale();
        SendUnseen(capture, write);
        // A Sync in the client's batch would commit its implicit transaction.
        if (!wasOpen && !leaveOpen)
            SendUnseen(capture, static box => box.WriteEmpty(Frontend.Sync));
        await SettleAsync();
        return capture;
    }

    /// <summary>Runs a piece of the client's Query, when nothing is owed.</summary>
    public async ValueTask RunAsync(byte[] sql, Statement statement, Piece piece)
    {
        CloseStale();
        Owe(new Request(Frontend.Query, Statement: statement, Piece: piece));
        _outbox.Begin(Frontend.Query).Bytes(sql).Byte(0).End();
        await DrainAsync();
        if (ledger.IsCopyingIn)
            throw new FatalException(SqlStates.FeatureNotSupported, "OCS cannot run a prepared COPY among cached statements");
    }

    /// <summary>Gives the client an error, when nothing is owed, and fails its transaction as an error on the warehouse would.</summary>
    public async ValueTask FailAsync(byte[] errorFields)
    {
        if (!ledger.IsSkipping && IsInTransaction)
            await ExchangeAsync(static box => box.WriteDescribe(Frontend.OfPortal, "ocs.statement_failed"));
        ledger.IsSkipping = true;
        state.Fail();
        client.Local.WriteError(errorFields);
    }

    /// <summary>Waits for every reply owed, or for a COPY to ask for data.</summary>
    /// <returns>False if the client's current message is void, because one before it failed.</returns>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<bool> DrainAsync()
    {
        if (_outbox.Count > 0)
            await client.FlushAsync();
        await SettleAsync();
        return !ledger.IsSkipping;
    }

    /// <summary>Writes what is gathered for both sides. Local replies go first, as they come before any that the rest will draw.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask FlushAsync()
    {
        await client.FlushAsync();
        await _outbox.FlushAsync(channel);
    }

    public void ThrowIfClosed()
    {
        if (ledger.IsClosed)
            throw new EndOfStreamException("The warehouse closed the connection.");
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask SettleAsync()
    {
        if (ledger.Count > 0)
            RequestReplies();
        await _outbox.FlushAsync(channel);
        ValueTask waiting;
        lock (state.Guard)
            waiting = ledger.IsSettled ? default : settled.WaitAsync();
        await waiting;
        ThrowIfClosed();
        (ParsePending, BindPending, _mustDrain) = (null, null, false);
    }

    private bool Owe(in Request request)
    {
        lock (state.Guard)
        {
            if (!ledger.Add(request))
                return false;
        }
        _holdsReplies = !Frontend.EndsBatch(request.Type);
        if (request.Type == Frontend.Sync)
            ParsePending = BindPending = null;
        else if (request is { Type: Frontend.Parse, Capture: null })
            ParsePending = request.Name;
        else if (request is { Type: Frontend.Bind, Capture: null })
            BindPending = request.Name;
        return true;
    }

    private void CloseStale()
    {
        if (_stale.Count == 0 || ledger.IsSkipping)
            return;
        foreach (var (kind, name) in _stale)
        {
            Owe(new Request(Frontend.Close, Capture: _ignored));
            _outbox.WriteClose(kind, name);
        }
        _stale.Clear();
    }
}
