using DuckDB.NET.Native;

namespace Ocs.Warehouses.DuckDb.Engine;

/// <summary>Until it is disposed, a cancel interrupts the connection. DuckDB forgets an interrupt as each statement starts, so it is repeated.</summary>
internal sealed class Interrupter : IDisposable
{
    private readonly CancellationTokenRegistration _registration;
    private Timer? _timer;

    public Interrupter(DuckDBNativeConnection connection, CancellationToken cancel) =>
        _registration = cancel.Register(() => _timer = new Timer(_ => connection.Interrupt(), null, 0, 20));

    /// <summary>Waits for the callbacks, so that no interrupt reaches a later statement or a closed connection.</summary>
    public void Dispose()
    {
        _registration.Dispose();
        _timer?.DisposeAsync().AsTask().Wait();
    }
}
