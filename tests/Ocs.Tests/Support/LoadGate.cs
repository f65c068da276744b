using System.Net;
using System.Net.Sockets;

namespace Ocs.Tests.Support;

/// <summary>A relay between a node and its warehouse that holds back each COPY, so that a test decides when and how a load ends.</summary>
internal sealed class LoadGate : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly TaskCompletionSource _reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<bool> _passes = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public LoadGate(int warehousePort)
    {
        _listener.Start();
        _ = Task.Run(() => AcceptAsync(warehousePort));
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public Task Reached => _reached.Task.WaitAsync(Wait.Patience);

    public void Open() => _passes.SetResult(true);

    /// <summary>From now on a COPY loses its connection.</summary>
    public void Cut() => _passes.TrySetResult(false);

    public void Dispose()
    {
        Cut();
        _listener.Dispose();
    }

    // Both loops end by throwing, when their sockets close.
    private async Task AcceptAsync(int warehousePort)
    {
        while (true)
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(), warehousePort);
    }

    private async Task RelayAsync(TcpClient accepted, int warehousePort)
    {
        using var node = accepted;
        using var warehouse = new TcpClient();
        node.NoDelay = warehouse.NoDelay = true;
        await warehouse.ConnectAsync(IPAddress.Loopback, warehousePort);
        await Task.WhenAny(warehouse.GetStream().CopyToAsync(node.GetStream()), ForwardAsync(node.GetStream(), warehouse.GetStream()));
    }

    private async Task ForwardAsync(Stream from, Stream to)
    {
        var buffer = new byte[64 * 1024];
        while (await from.ReadAsync(buffer) is > 0 and var count)
        {
            if (buffer.AsSpan(0, count).IndexOf("COPY "u8) >= 0)
            {
                _reached.TrySetResult();
                if (!await _passes.Task)
                    return;
            }
            await to.WriteAsync(buffer.AsMemory(0, count));
        }
    }
}
