using System.Buffers.Binary;
using Ocs.Wire.Messages;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Relay;

/// <summary>
/// Carries the warehouse's replies to the client, straight from the buffer that they arrived in, less those to OCS's own requests.
/// It reads no more until the client has taken the last, and never waits for the whole of a row.
/// </summary>
internal sealed class ReplyPump(Inbox inbox, ClientOutput client, SessionState state, Ledger ledger, Signal settled)
{
    // Enough of an error to find its severity in.
    private const int SeverityBytes = 128;

    private int _passing;
    private int _wanted;

    /// <summary>Set while the message that is passing is a row to copy.</summary>
    private Recording? _recording;

    /// <summary>Whether the client has been sent only part of a message.</summary>
    public bool IsInMessage => _passing > 0;

    /// <summary>Runs until the warehouse hangs up.</summary>
    public async Task RunAsync()
    {
        var hasTurn = false;
        try
        {
            do
            {
                // The turn is taken first, so that a local reply made once the ledger is settled still follows these.
                if (!hasTurn)
                    await client.TakeTurnAsync();
                hasTurn = true;
                var (consumed, kept) = Sift(inbox.Span);
                if (kept > 0)
                    await client.WriteAsync(inbox.Memory[..kept]);
                inbox.Consume(consumed);
                if (_passing == 0)
                {
                    hasTurn = false;
                    client.EndTurn();
                    Wake(closed: false);
                }
            }
            while (await inbox.ReadAsync(_wanted));
        }
        finally
        {
            Wake(closed: true);
            if (hasTurn)
                client.EndTurn();
        }
    }

    /// <summary>Enters the replies in the ledger, and moves the bytes that are the client's to the front.</summary>
    private (int Consumed, int Kept) Sift(Span<byte> bytes)
    {
        var (read, kept) = (0, 0);
        lock (state.Guard)
        {
            while (true)
            {
                var passed = Math.Min(_passing, bytes.Length - read);
                _recording?.Append(bytes.Slice(read, passed));
                if (kept != read)
                    bytes.Slice(read, passed).CopyTo(bytes[kept..]);
                (read, kept, _passing) = (read + passed, kept + passed, _passing - passed);

                var rest = bytes[read..];
                _wanted = ClientMessage.HeaderBytes;
                if (rest.Length < _wanted)
                    return (read, kept);
                var (type, size, capture) = (rest[0], 1 + BinaryPrimitives.ReadInt32BigEndian(rest[1..]), ledger.Capture);
                if (size < ClientMessage.HeaderBytes)
                    throw new InvalidDataException("The warehouse sent a message of impossible length.");
                if (capture is null && type == Backend.DataRow)
                {
                    (_passing, _recording) = (size, ledger.Recording);
                    continue;
                }
                _recording = null;

                var isHidden = ledger.Hides(type);
                _wanted = capture is not null || isHidden || type is Backend.ParameterStatus or Backend.CommandComplete or Backend.ReadyForQuery
                    || (type == Backend.RowDescription && ledger.Recording is not null) ? size
                    : type == Backend.Error ? Math.Min(size, SeverityBytes)
                    : _wanted;
                if (rest.Length < _wanted)
                    return (read, kept);
                if (Enter(type, rest[ClientMessage.HeaderBytes.._wanted], capture) && !isHidden)
                    _passing = size;
                else
                    read += size;
            }
        }
    }

    /// <returns>Whether the client sees the reply.</returns>
    private bool Enter(byte type, ReadOnlySpan<byte> body, Capture? capture)
    {
        if (type == Backend.Error && Backend.IsFatal(body))
        {
            ledger.IsClosed = true;
            return true;
        }
        ledger.Reply(type, body);
        return capture is null || type is Backend.ParameterStatus or Backend.Notification || (type == Backend.Error && capture.ShowsErrors);
    }

    private void Wake(bool closed)
    {
        lock (state.Guard)
        {
            ledger.IsClosed |= closed;
            if (ledger.IsSettled)
                settled.Set();
        }
    }
}
