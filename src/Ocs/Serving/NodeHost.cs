using System.Diagnostics.Metrics;
using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ocs.Cluster;
using Ocs.Cluster.Disk;
using Ocs.Cluster.Network;
using Ocs.Configuration;
using Ocs.Sql;
using Ocs.Warehouses;
using Ocs.Warehouses.Postgres;
using Ocs.Web;
using Ocs.Wire;
using OpenTelemetry.Metrics;

namespace Ocs.Serving;

/// <summary>Wires one node together: the warehouse, the actors, and the two front ends.</summary>
internal sealed partial class NodeHost : IAsyncDisposable
{
    private readonly ServeOptions _options;
    private readonly WarehouseHost _warehouse;
    private readonly WebApplication _app;

    // A name of its own keeps it apart from other nodes in the process.
    private readonly Meter _meter = new($"ocs.{Guid.NewGuid():N}");
    private ViewFolder? _folder;
    private WireServer? _wire;
    private WireServer? _httpWire;
    private CacheServer? _server;
    private volatile WebTarget? _serving;

    private NodeHost(ServeOptions options)
    {
        (_options, _warehouse) = (options, new WarehouseHost(options));
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(options.Http));
        builder.Services.AddRoutingCore();
        builder.Logging.SetMinimumLevel(options.LogLevel).AddFilter("Microsoft", LogLevel.Warning).AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        if (options.LogsJson)
            builder.Logging.AddJsonConsole(console => (console.UseUtcTimestamp, console.TimestampFormat) = (true, "O"));
        else
            builder.Logging.AddSimpleConsole(console => (console.SingleLine, console.TimestampFormat) = (true, "yyyy-MM-dd HH:mm:ss.fff "));
        builder.Services.AddOpenTelemetry().WithMetrics(metrics => metrics.AddMeter(_meter.Name).AddPrometheusExporter(exporter =>
            (exporter.ScopeInfoEnabled, exporter.TargetInfoEnabled, exporter.ScrapeResponseCacheDurationMilliseconds) = (false, false, 0)));
        builder.Services.AddAkka("ocs", akka => akka.AddHocon(options.Akka, HoconAddMode.Prepend).ConfigureLoggers(loggers =>
        {
            loggers.LogLevel = Akka.Event.LogLevel.WarningLevel;
            loggers.ClearLoggers().AddLoggerFactory();
        }));
        _app = builder.Build();
        _app.MapOcs(() => _serving);
        _app.MapPrometheusScrapingEndpoint("/metrics");
    }

    public int Port => _wire!.Port;

    public int HttpPort => new Uri(_app.Urls.First()).Port;

    public CacheServer Server => _server!;

    public string ClusterAddress => Server.ClusterAddress;

    public string Banner => $"OCS node {_options.Node.Name} caches {_options.Warehouse} in {ByteSize.Format(_options.Node.MemoryBytes)}. "
        + $"SQL clients: {new IPEndPoint(_options.Http.Address, Port)}. HTTP: {new IPEndPoint(_options.Http.Address, HttpPort)}."
        + (ClusterAddress is "" ? "" : $" Peers: {ClusterAddress}.");

    /// <exception cref="StartException">The warehouse cannot be used, a port cannot, or the cluster refuses the node.</exception>
    public static async Task<NodeHost> StartAsync(ServeOptions options, CancellationToken cancel)
    {
        var node = new NodeHost(options);
        try
        {
            await node.StartAsync(cancel);
            return node;
        }
        catch
        {
            await node.DisposeAsync();
            throw;
        }
    }

    public async Task WaitForShutdownAsync() =>
        await Task.Delay(Timeout.Infinite, _app.Lifetime.ApplicationStopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public async ValueTask DisposeAsync()
    {
        _serving = null;
        if (_wire is not null)
            await _wire.DisposeAsync();
        if (_httpWire is not null)
            await _httpWire.DisposeAsync();
        if (_server is not null)
            await _server.DisposeAsync();
        await _app.StopAsync();
        await _warehouse.DisposeAsync();
        await _app.DisposeAsync();
        _folder?.Dispose();
        _meter.Dispose();
    }

    private static StartException CannotListen(IPEndPoint address, string flag, Exception error) =>
        new($"cannot listen on {address}: {error.GetBaseException().Message}. Choose another with {flag} or --bind.", error);

    /// <summary>Left to the host, a wrong akka setting would abort the process.</summary>
    private ActorSystem CreateActorSystem()
    {
        try
        {
            return _app.Services.GetRequiredService<ActorSystem>();
        }
        catch (Exception error)
        {
            throw new StartException($"the akka settings are wrong: {error.GetBaseException().Message}", error);
        }
    }

    /// <summary>Nobody chose the default folder, so a node that cannot have it only goes without. So does one whose disk is full.</summary>
    private ViewFolder? OpenFolder()
    {
        var (reason, isFull) = ("another ocs process is using it", false);
        try
        {
            if (ViewFolder.Open(_options.DataDir) is { } folder)
                return folder;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            (reason, isFull) = (error.Message, ViewFolder.IsFull(error));
        }
        if (_options.IsDataDirGiven && !isFull)
            throw new StartException($"cannot keep views in {_options.DataDir}: {reason}. Choose another --data-dir, or --disk 0.");
        NoDiskTier(_app.Logger, _options.DataDir, reason);
        return null;
    }

    [LoggerMessage(1, LogLevel.Warning, "No views are kept on disk, since {Folder} cannot be used: {Reason}. Make room, or give this node another --data-dir")]
    private static partial void NoDiskTier(ILogger logger, string folder, string reason);

    [LoggerMessage(3, LogLevel.Warning, "SQL clients are shown a self-signed certificate, which they cannot verify. Give one with --tls-certificate and --tls-key")]
    private static partial void SelfSigned(ILogger logger);

    private async Task StartAsync(CancellationToken cancel)
    {
        var system = CreateActorSystem();
        _folder = _options.Node.DiskBytes > 0 ? OpenFolder() : null;
        WarehouseContact contact;
        WireOptions wire;
        try
        {
            wire = await _warehouse.StartAsync(_app.Services.GetRequiredService<ILogger<WarehouseHost>>(), cancel);
            contact = await CacheServer.ContactAsync(_warehouse.Warehouse, cancel);
            await _app.StartAsync(cancel);
        }
        catch (WarehouseException error)
        {
            throw new StartException($"cannot use the warehouse at {_options.Warehouse}: {error.Message} {PostgresTls.RemedyFor(error)}".TrimEnd(), error);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw CannotListen(_options.Http, "--http-port", error);
        }

        var services = _app.Services;
        var server = _server = new CacheServer(system, _options.Node, contact, _folder, _meter, TimeProvider.System, services.GetRequiredService<ILogger<CacheServer>>());
        _wire = new WireServer(wire, server, services.GetRequiredService<ILogger<WireServer>>());
        try
        {
            await server.OpenDiskAsync(cancel);
            _wire.Start();
            await server.StartAsync(cancel);
        }
        catch (Exception error) when (error is JoinException or WarehouseException or RelayException)
        {
            throw new StartException(error.Message, error);
        }
        catch (SocketException error)
        {
            throw CannotListen(_options.Wire.Listen, "--port", error);
        }
        var bound = _options.Http.Address;
        var own = new IPEndPoint(bound.Equals(IPAddress.Any) || bound.Equals(IPAddress.IPv6Any) ? IPAddress.Loopback : bound, Port);
        // The HTTP API logs in with Npgsql, whose SCRAM reaches a warehouse over TLS only from inside TLS.
        if (wire.ClientTls is null && wire.WarehouseTls is { Mode: not Npgsql.SslMode.Disable })
        {
            var inner = wire with { Listen = new IPEndPoint(IPAddress.Loopback, 0), ClientTls = ClientTls.SelfSigned(isRequired: true) };
            _httpWire = new WireServer(inner, server, services.GetRequiredService<ILogger<WireServer>>());
            _httpWire.Start();
            own = new IPEndPoint(IPAddress.Loopback, _httpWire.Port);
        }
        if (wire.ClientTls is { IsSelfSigned: true } && !IPAddress.IsLoopback(bound))
            SelfSigned(_app.Logger);
        _serving = new WebTarget(server, new WebOptions(own, _warehouse.Warehouse.Database, IPAddress.IsLoopback(bound), wire.AllowUnchallengedRemoteClients)
        {
            UsesTls = wire.ClientTls is not null || _httpWire is not null,
            Demo = _options.Demo,
        });
    }
}
