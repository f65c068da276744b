using System.Runtime.CompilerServices;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Transport;

/// <summary>The way to the client, which relayed and local replies take turns at so that neither lands inside a message of the other.</summary>
internal sealed class ClientOutput(Channel client) : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1, 1);

    /// <summary>Replies made by OCS. They are added only when the warehouse owes none, and are flushed before it is sent more.</summary>
    public Outbox Local { get; } = new();

    public Task TakeTurnAsync() => _turn.WaitAsync();

    public void EndTurn() => _turn.Release();

    /// <summary>For the holder of the turn.</summary>
    public ValueTask WriteAsync(ReadOnlyMemory<byte> bytes) => client.WriteAsync(bytes);

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask FlushAsync()
    {
        if (Local.Count == 0)
            return;
        await TakeTurnAsync();
        try
        {
            await Local.FlushAsync(client);
        }
        finally
        {
            EndTurn();
        }
    }

    /// <summary>Closes the connection after a last message.</summary>
    public async Task CloseAsync(FatalException reason)
    {
        var last = new Outbox();
        last.WriteFatal(reason);
        await TakeTurnAsync();
        try
        {
            await last.FlushAsync(client);
        }
        finally
        {
            client.Dispose();
            EndTurn();
        }
    }

    public void Dispose() => _turn.Dispose();
}
