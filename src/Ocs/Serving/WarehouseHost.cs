using Microsoft.Extensions.Logging;
using Ocs.Configuration;
using Ocs.Warehouses;
using Ocs.Warehouses.DuckDb;
using Ocs.Warehouses.Postgres;
using Ocs.Wire;
using Ocs.Wire.Embedded;

namespace Ocs.Serving;

/// <summary>A node's warehouse. Files have no server to relay clients to, so for them it runs one on loopback.</summary>
internal sealed partial class WarehouseHost(ServeOptions options) : IAsyncDisposable
{
    private EmbeddedServer? _embedded;

    public IWarehouse Warehouse { get; } = options.Warehouse.Url is { } url
        ? new PostgresWarehouse(url, options.AdminRole, TimeProvider.System)
        : new DuckDbWarehouse(options.Warehouse.Path!, TimeProvider.System);

    /// <returns>Where clients connect, and where they are relayed to.</returns>
    /// <exception cref="WarehouseException">The files cannot be read, or hold no table.</exception>
    public async Task<WireOptions> StartAsync(ILogger logger, CancellationToken cancel)
    {
        if (Warehouse is not DuckDbWarehouse files)
            return options.Wire;
        var tables = await files.SurveyAsync(cancel);
        if (tables.Count == 0)
            throw new WarehouseException(WarehouseFault.Refused, FileChecker.NoTables);
        foreach (var (table, fault) in tables.Where(table => table.Fault is not null))
            Unreadable(logger, table.Name, fault!);
        _embedded = new EmbeddedServer(files, options.ClientPassword, logger);
        _embedded.Start();
        return options.Wire with { WarehouseHost = "127.0.0.1", WarehousePort = _embedded.Port };
    }

    public async ValueTask DisposeAsync()
    {
        if (_embedded is not null)
            await _embedded.DisposeAsync();
        await Warehouse.DisposeAsync();
    }

    [LoggerMessage(2, LogLevel.Warning, "Queries on {Table} will fail, since {Fault}")]
    private static partial void Unreadable(ILogger logger, string table, string fault);
}
