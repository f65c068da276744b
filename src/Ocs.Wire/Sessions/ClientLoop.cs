using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>
/// Reads a client's messages and hands each to its handler. Relayed messages are pipelined; a handler that may reply itself
/// first drains the warehouse, so that replies keep their order and it knows of any error before them.
/// </summary>
internal sealed class ClientLoop
{
    private readonly Inbox _inbox;
    private readonly ClientOutput _client;
    private readonly WarehouseLink _warehouse;
    private readonly int _maxStatementBytes;
    private readonly Names _names = new();
    private readonly StatementHandler _statements;
    private readonly PortalHandler _portals;
    private readonly QueryHandler _queries;

    public ClientLoop(Inbox inbox, ClientOutput client, SessionState state, WarehouseLink warehouse, CacheGateway cache, int maxStatementBytes)
    {
        (_inbox, _client, _warehouse, _maxStatementBytes) = (inbox, client, warehouse, maxStatementBytes);
        var mirror = new Mirror(state, warehouse);
        var cursors = new CursorHandler(state, warehouse, cache, mirror);
        var utilities = new UtilityHandler(state, warehouse, cache, cursors);
        _statements = new StatementHandler(client.Local, state, warehouse, cache, mirror, utilities);
        _portals = new PortalHandler(client, state, warehouse, cache, mirror, _statements, cursors, utilities);
        _queries = new QueryHandler(client, state, warehouse, cache, mirror, utilities);
        cache.MayHaveLaterStatements = HasLaterStatements;
    }

    /// <summary>Runs until the client stops sending.</summary>
    public async Task RunAsync()
    {
        try
        {
            while (true)
            {
                if (!ClientMessage.TryFrame(_inbox.Memory, _maxStatementBytes, out var message, out var wanted))
                {
                    await _warehouse.FlushAsync();
                    if (!await _inbox.ReadAsync(wanted))
                        return;
                    continue;
                }
                if (message.Type == Frontend.Terminate)
                {
                    _warehouse.RelayUnanswered(message);
                    await _warehouse.FlushAsync();
                    return;
                }
                await ProcessAsync(message);
            }
        }
        catch (FatalException error)
        {
            await _warehouse.DrainAsync();
            _client.Local.WriteFatal(error);
            await _client.FlushAsync();
            throw;
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask ProcessAsync(ClientMessage message)
    {
        var type = message.Type;
        try
        {
            await DispatchAsync(message);
        }
        catch (StatementException error)
        {
            await FailAsync(type, error);
        }
        catch (MalformedBodyException error)
        {
            if (await _warehouse.DrainAsync() || type == Frontend.Sync)
                await FailAsync(type, error.AsError());
        }
        _inbox.Consume(message.Head.Length);
        if (!message.IsWhole)
            await PassRestAsync(message.Unread);

        if (_warehouse.MustDrain)
            await _warehouse.DrainAsync();
        else if (_warehouse.IsFull)
            await _warehouse.FlushAsync();
        else if (type is Frontend.Sync or Frontend.Query or Frontend.Flush || _client.Local.IsFull)
            await _client.FlushAsync();
    }

    private async ValueTask FailAsync(byte type, StatementException error)
    {
        await _warehouse.FailAsync(error.Fields);
        if (Frontend.EndsBatch(type))
            _warehouse.Sync();
    }

    private ValueTask DispatchAsync(ClientMessage message)
    {
        var type = message.Type;
        if (_warehouse.IsCopyingIn || type is Frontend.CopyData or Frontend.CopyDone or Frontend.CopyFail)
        {
            Copy(message);
            return default;
        }
        if (type != Frontend.Bind)
            _statements.ForgetLastParse();
        if (_warehouse.IsSkipping && type != Frontend.Sync)
            return default;

        var fields = message.Fields;
        switch (type)
        {
            case Frontend.Query:
                return _queries.QueryAsync(message);
            case Frontend.Parse:
                return _statements.ParseAsync(message, _names.Of(fields.String()));
            case Frontend.Bind:
                return _portals.BindAsync(message, name: _names.Of(fields.String()), source: _names.Of(fields.String()));
            case Frontend.Execute:
                var (portal, maxRows) = (_names.Of(fields.String()), fields.Int32());
                fields.End();
                return _portals.ExecuteAsync(message, portal, maxRows);
            case Frontend.Describe:
                return IsOfStatement(fields, "DESCRIBE", out var described)
                    ? _statements.DescribeAsync(message, described)
                    : _portals.DescribeAsync(message, described);
            case Frontend.Close:
                if (IsOfStatement(fields, "CLOSE", out var closed))
                    _statements.Close(message, closed);
                else
                    _portals.Close(message, closed);
                break;
            case Frontend.Sync:
                fields.End();
                _warehouse.Sync();
                break;
            case Frontend.Flush:
                fields.End();
                _warehouse.RequestReplies();
                break;
            case Frontend.FunctionCall:
                return CallAsync(message);
        }
        return default;
    }

    private async ValueTask CallAsync(ClientMessage message)
    {
        await _warehouse.EndOwnPipelineAsync();
        _warehouse.Relay(message, new Request(Frontend.FunctionCall));
    }

    /// <summary>False if the current message's statement is known to be the last of its batch, and so of its implicit transaction.</summary>
    private bool HasLaterStatements()
    {
        var rest = _inbox.Span;
        var executes = 0;
        while (rest.Length >= ClientMessage.HeaderBytes && executes <= 1)
        {
            if (rest[0] is Frontend.Sync or Frontend.Query)
                return rest[0] == Frontend.Query && rest.Length < _inbox.Count;
            executes += rest[0] == Frontend.Execute ? 1 : 0;
            rest = rest[(int)Math.Min(rest.Length, 1L + BinaryPrimitives.ReadUInt32BigEndian(rest[1..]))..];
        }
        return true;
    }

    private bool IsOfStatement(FieldReader fields, string message, out string name)
    {
        var kind = fields.Byte();
        name = _names.Of(fields.String());
        fields.End();
        return kind is Frontend.OfStatement or Frontend.OfPortal
            ? kind == Frontend.OfStatement
            : throw new MalformedBodyException($"invalid {message} message subtype {kind}");
    }

    /// <summary>Data that follows a failed COPY is relayed too, and the warehouse ignores it.</summary>
    private void Copy(in ClientMessage message)
    {
        switch (message.Type)
        {
            case Frontend.Sync or Frontend.Flush:
                break;
            case Frontend.CopyData:
                _warehouse.RelayUnanswered(message);
                break;
            case Frontend.CopyDone or Frontend.CopyFail:
                _warehouse.EndCopy();
                _warehouse.RelayUnanswered(message);
                break;
            default:
                throw FatalException.Malformed($"unexpected message type 0x{message.Type:X2} during COPY from stdin");
        }
    }

    /// <summary>Streams the rest of a message after its head, or drops it if the head was dropped.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask PassRestAsync(int unread)
    {
        while (true)
        {
            var count = Math.Min(unread, _inbox.Count);
            if (_warehouse.IsStreaming)
                _warehouse.Stream(_inbox.Span[..count]);
            _inbox.Consume(count);
            unread -= count;
            if (unread == 0)
                break;
            await _warehouse.FlushAsync();
            if (!await _inbox.ReadAsync())
                throw new EndOfStreamException("The client left in mid-message.");
        }
        _warehouse.IsStreaming = false;
    }
}
