using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using Ocs.Warehouses.DuckDb;
using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Wire.Login;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>Serves an embedded warehouse by PostgreSQL's protocol, on a loopback port, so that the relay can treat it as any other.</summary>
/// <param name="password">What every user must know; null to ask for none.</param>
public sealed class EmbeddedServer(DuckDbWarehouse warehouse, string? password, ILogger logger) : IAsyncDisposable
{
    // DuckDB parses and binds by recursion, and expects as much stack as a process's main thread has.
    private const int StackBytes = 16 << 20;

    private static readonly TimeSpan LoginTimeout = TimeSpan.FromSeconds(60);

    private readonly Listener _listener = new(new IPEndPoint(IPAddress.Loopback, 0), logger);
    private readonly DuckDbClients _clients = new(warehouse);
    private readonly Scram? _scram = password is null ? null : new Scram(password);
    private readonly CancelKeys _cancelKeys = new();

    /// <summary>The port of 127.0.0.1 that <see cref="Start"/> bound.</summary>
    public int Port { get; private set; }

    public void Start() => Port = _listener.Start(ServeAsync);

    /// <summary>Interrupts every statement, and waits until the sessions have let go of the warehouse.</summary>
    public ValueTask DisposeAsync() => _listener.DisposeAsync();

    /// <summary>DuckDB's calls block, so a session has a thread of its own.</summary>
    private static Task OnOwnThread(Action work)
    {
        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        new Thread(Run, StackBytes) { IsBackground = true, Name = "DuckDB session" }.Start();
        return ended.Task;

        void Run()
        {
            try
            {
                work();
                ended.SetResult();
            }
            catch (Exception error)
            {
                ended.SetException(error);
            }
        }
    }

    private async Task ServeAsync(Socket socket, CancellationToken stopping)
    {
        EndPoint? address = null;
        try
        {
            address = socket.RemoteEndPoint;
            using var client = new Channel(socket);
            using var close = stopping.Register(client.Dispose);
            var output = new Outbox();
            try
            {
                await ConverseAsync(client, output, stopping);
            }
            catch (FatalException error)
            {
                logger.ClientRefused(address, error.Message);
                output.WriteFatal(error);
                await output.FlushAsync(client, stopping);
            }
        }
        catch (Exception error) when (Channel.IsDisconnect(error))
        {
            logger.ConnectionLost(address, error.Message);
        }
        catch (Exception error)
        {
            logger.ConnectionFailed(address, error);
        }
        finally
        {
            socket.Dispose();
        }
    }

    private async Task ConverseAsync(Channel client, Outbox output, CancellationToken stopping)
    {
        using var login = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        login.CancelAfter(LoginTimeout);
        var startup = await StartupPacket.ReadAsync(client, tls: null, login.Token);
        if (startup.IsCancel)
        {
            _cancelKeys.Cancel(startup.CancelKey);
            return;
        }
        var user = Startup.Accept(startup, output);
        if (_scram is not null)
            await _scram.AuthenticateAsync(user, client, output, login.Token);
        output.Begin(Backend.Authentication).Int32(0).End();

        var key = RandomNumberGenerator.GetBytes(2 * sizeof(int));
        key[0] &= 0x7F; // Clients take the first half for a process id.
        var interrupts = new Interrupts(stopping);
        _cancelKeys.Add(key, interrupts.Cancel);
        try
        {
            await OnOwnThread(() =>
            {
                var settings = Startup.SettingsOf(startup, _clients.SearchPath, output);
                output.Begin(Backend.KeyData).Bytes(key).End();
                var link = new ClientLink(client, output);
                using var session = new Session(_clients, startup.Database, settings, link);
                new RequestLoop(link, session, interrupts, logger).Run();
            });
        }
        finally
        {
            _cancelKeys.Remove(key);
        }
    }
}
