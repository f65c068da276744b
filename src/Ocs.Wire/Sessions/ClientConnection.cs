using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Login;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>The life of one accepted socket: its login, its session, and the closing of both legs.</summary>
internal sealed class ClientConnection(WireOptions options, ICacheServer cache, CancelKeys cancelKeys, Func<IPAddress, bool> isRemote, ILogger logger)
{
    /// <summary>How long a client that is not reading can hold up the server's stop.</summary>
    private static readonly TimeSpan FarewellPatience = TimeSpan.FromSeconds(2);

    private IPEndPoint? _address;

    /// <summary>Never throws: whatever goes wrong ends this connection only.</summary>
    public async Task ServeAsync(Socket socket, CancellationToken stopping)
    {
        using (socket)
            await LogFailureAsync(ConnectAsync(socket, stopping));
    }

    private async Task ConnectAsync(Socket socket, CancellationToken stopping)
    {
        _address = (IPEndPoint)socket.RemoteEndPoint!;
        using var client = new Channel(socket);
        using var closeClient = stopping.Register(client.Dispose);
        using var login = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        login.CancelAfter(options.LoginTimeout);
        try
        {
            var startup = await StartupPacket.ReadAsync(client, options.ClientTls, login.Token);
            using var leg = new WarehouseLeg(startup, options, logger);
            if (startup.IsCancel)
            {
                cancelKeys.Cancel(startup.CancelKey);
                await leg.OpenAsync(login.Token);
                // Clients take the close as proof that the request cannot hit their next statement, so it waits for the warehouse's.
                await leg.Channel.Inbox.ReadAsync(cancel: login.Token);
                return;
            }
            // Only sessions need it: libpq before 17 sends every cancel request in plain text.
            if (options.ClientTls is { IsRequired: true } && !client.IsEncrypted)
                throw new FatalException(SqlStates.InvalidAuthorization, "OCS requires TLS: connect with sslmode=require");
            await leg.OpenAsync(login.Token);
            var handshake = new Handshake(client, leg, options, isRemote(_address.Address));
            if (!await handshake.RunAsync(login.Token))
                return;
            login.CancelAfter(Timeout.InfiniteTimeSpan);
            var warehouse = leg.Channel;
            using var closeWarehouse = stopping.Register(warehouse.Dispose);
            if (startup.IsReplication)
            {
                await handshake.FinishAsync(stopping);
                await RunBothWaysAsync(client.CopyToAsync(warehouse), warehouse.CopyToAsync(client), client, warehouse);
                return;
            }
            using var farewell = new CancellationTokenSource();
            using var closeClientLater = farewell.Token.Register(client.Dispose);
            using var startFarewell = stopping.Register(() => farewell.CancelAfter(FarewellPatience));
            closeClient.Unregister();
            await RunSessionAsync(startup.Database, handshake, client, warehouse, stopping);
        }
        catch (OperationCanceledException) when (!stopping.IsCancellationRequested)
        {
            await RefuseAsync(client, new FatalException(SqlStates.QueryCanceled, "canceling authentication due to timeout"));
        }
        catch (FatalException error)
        {
            await RefuseAsync(client, error);
        }
    }

    private async Task RunSessionAsync(string database, Handshake handshake, Channel client, Channel warehouse, CancellationToken stopping)
    {
        using var output = new ClientOutput(client);
        var state = new SessionState(handshake.Reported);
        var (ledger, settled) = (new Ledger(state), new Signal());
        var link = new WarehouseLink(warehouse, output, state, ledger, settled);
        using var gateway = new CacheGateway(state, link, logger);
        gateway.Open(cache, database);
        ledger.Relayed = gateway.NoteRelayed;
        cancelKeys.Add(handshake.CancelKey, gateway.Cancel);
        try
        {
            await handshake.FinishAsync(stopping);
            var replies = ReplyAsync(new ReplyPump(warehouse.Inbox, output, state, ledger, settled), output, stopping);
            var requests = new ClientLoop(client.Inbox, output, state, link, gateway, options.MaxStatementBytes).RunAsync();
            await RunBothWaysAsync(requests, replies, client, warehouse, gateway.Abandon);
        }
        finally
        {
            cancelKeys.Remove(handshake.CancelKey);
        }
    }

    /// <summary>When the server stops it closes the warehouse's leg, and tells the client why as PostgreSQL would.</summary>
    private async Task ReplyAsync(ReplyPump pump, ClientOutput output, CancellationToken stopping)
    {
        await LogFailureAsync(pump.RunAsync());
        if (stopping.IsCancellationRequested && !pump.IsInMessage)
            await output.CloseAsync(new FatalException(SqlStates.AdminShutdown, "terminating connection due to administrator command"));
    }

    /// <summary>A client that stops sending still gets the replies that it is owed. When the warehouse stops, everything does.</summary>
    private async Task RunBothWaysAsync(Task requests, Task replies, Channel client, Channel warehouse, Action? closed = null)
    {
        var requesting = RequestAsync();
        await LogFailureAsync(replies);
        client.Dispose();
        warehouse.Dispose();
        closed?.Invoke();
        await requesting;

        async Task RequestAsync()
        {
            await LogFailureAsync(requests);
            warehouse.EndOutput();
        }
    }

    private async Task RefuseAsync(Channel client, FatalException error)
    {
        logger.ClientRefused(_address, error.Message);
        var outbox = new Outbox();
        outbox.WriteFatal(error);
        await outbox.FlushAsync(client);
    }

    private async Task LogFailureAsync(Task work)
    {
        try
        {
            await work;
        }
        catch (FatalException error)
        {
            logger.ClientRefused(_address, error.Message);
        }
        catch (Exception error) when (Channel.IsDisconnect(error))
        {
            logger.ConnectionLost(_address, error.Message);
        }
        catch (Exception error)
        {
            logger.ConnectionFailed(_address, error);
        }
    }
}
