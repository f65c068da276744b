using System.Security.Authentication;
using Microsoft.Extensions.Logging;
using Npgsql;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Login;

/// <summary>The connection that carries a client's start-up packet to the warehouse. It is opened as libpq would for the sslmode.</summary>
internal sealed class WarehouseLeg(StartupPacket startup, WireOptions options, ILogger logger) : IDisposable
{
    private Channel? _channel;

    /// <summary>It may be replaced until the login is over.</summary>
    public Channel Channel => _channel!;

    private SslMode Mode => options.WarehouseTls?.Mode ?? SslMode.Disable;

    /// <summary>Sends the packet, and leaves the reply unread. If pg_hba.conf has no place for a session, allow and prefer try the other kind of connection.</summary>
    public async Task OpenAsync(CancellationToken timeout)
    {
        await SendAsync(asksForTls: Mode >= SslMode.Prefer, timeout);
        if (!startup.IsCancel && (Mode == SslMode.Allow || (Mode == SslMode.Prefer && Channel.IsEncrypted)) && await IsTurnedAwayAsync(Channel.Inbox, timeout))
            await SendAsync(asksForTls: Mode == SslMode.Allow, timeout);
    }

    /// <summary>Starts again in plain text. False if the sslmode forbids that.</summary>
    public async Task<bool> TryWithoutTlsAsync(CancellationToken timeout)
    {
        if (Mode == SslMode.Prefer)
            await SendAsync(asksForTls: false, timeout);
        return Mode == SslMode.Prefer;
    }

    public void Dispose() => _channel?.Dispose();

    /// <summary>Whether the warehouse refuses the connection before it asks for any password. It consumes nothing.</summary>
    private static async Task<bool> IsTurnedAwayAsync(Inbox inbox, CancellationToken timeout)
    {
        var size = await Handshake.FrameAsync(inbox, 0, timeout);
        var start = inbox.Span[0] == Backend.NegotiateProtocol ? size : 0;
        size = await Handshake.FrameAsync(inbox, start, timeout);
        return inbox.Span[start] == Backend.Error && inbox.Span.Slice(start, size).IndexOf("\0C28000\0"u8) >= 0;
    }

    private async Task SendAsync(bool asksForTls, CancellationToken timeout)
    {
        _channel?.Dispose();
        try
        {
            _channel = await Channel.ConnectAsync(options.WarehouseHost, options.WarehousePort, timeout);
            if (asksForTls)
                await NegotiateAsync(_channel, timeout);
            await _channel.WriteAsync(startup.Bytes, timeout);
        }
        catch (AuthenticationException) when (Mode < SslMode.Require)
        {
            await SendAsync(asksForTls: false, timeout);
        }
        catch (Exception error) when (error is AuthenticationException || Channel.IsDisconnect(error))
        {
            var reason = error is OperationCanceledException ? "timed out" : error.Message;
            logger.WarehouseUnreachable(options.WarehouseHost, options.WarehousePort, reason);
            throw new FatalException(SqlStates.CannotConnect, $"OCS cannot reach the warehouse: {reason}");
        }
    }

    private async Task NegotiateAsync(Channel warehouse, CancellationToken timeout)
    {
        var request = new Outbox().Int32(2 * sizeof(int)).Int32(StartupPacket.SslCode);
        await request.FlushAsync(warehouse, timeout);
        await warehouse.Inbox.RequireAsync(1, timeout);
        // Anyone on the path could have written more than the one byte, even an error's text, so it is neither kept nor shown.
        var reply = warehouse.Inbox.Count == 1 ? warehouse.Inbox.Span[0] : 0;
        warehouse.Inbox.Consume(1);
        if (reply == 'N' && Mode < SslMode.Require)
            return;
        if (reply != 'S')
            throw new IOException(reply == 'N' ? "it does not offer TLS, which the URL's sslmode requires" : "it gave an invalid response to the request for TLS");
        string? objection = null;
        try
        {
            await warehouse.SecureAsync(tls => tls.AuthenticateAsClientAsync(options.WarehouseTls!.HandshakeWith(options.WarehouseHost, why => objection = why), timeout));
        }
        catch (AuthenticationException error) when (objection is not null)
        {
            throw new AuthenticationException(objection, error);
        }
    }
}
