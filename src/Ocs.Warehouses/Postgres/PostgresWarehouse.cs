using System.Net.Sockets;
using Npgsql;
using Ocs.Cells;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Deltas;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Stars;
using Ocs.Sql.Syntax;
using Ocs.Sql.Views;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Postgres.Tracking;
using Ocs.Warehouses.Statistics;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.Postgres;

public sealed class PostgresWarehouse : IWarehouse
{
    // The lock time-out is under PostgreSQL's deadlock_timeout, so that a load gives way before a writer is chosen to fail.
    // With row_security off, a policy that appears in mid-load makes the load fail instead of filtering it.
    private const string Options = "-c search_path=pg_catalog -c default_transaction_read_only=on -c default_transaction_isolation=read\\ committed "
        + "-c lock_timeout=500 -c row_security=off -c jit=off -c standard_conforming_strings=on "
        + "-c TimeZone=UTC -c DateStyle=ISO,MDY -c IntervalStyle=postgres -c extra_float_digits=1 -c timezone_abbreviations=Default "
        + "-c lc_time=C -c lc_numeric=C -c lc_monetary=C";

    private const int LinkProbeBytes = 1 << 20;

    private readonly NpgsqlDataSource _source;
    private readonly Poller _poller;
    private readonly TimeProvider _time;

    /// <param name="adminRole">Its members may run the administrative commands; empty for superusers alone.</param>
    public PostgresWarehouse(PostgresUrl url, string adminRole, TimeProvider time)
    {
        _source = NpgsqlDataSource.Create(new NpgsqlConnectionStringBuilder(url.Settings.ConnectionString)
        {
            ApplicationName = "ocs",
            Options = Options,
            Timeout = 10,
            CommandTimeout = 0,
            TcpKeepAlive = true,
            MaxPoolSize = 16,
            NoResetOnClose = true,
            MaxAutoPrepare = 32,
            ReadBufferSize = 64 * 1024,
        });
        (Database, Semantics, _poller, _time) = (url.Database, new PostgresSemantics(_source), new Poller(adminRole, time), time);
    }

    public string Database { get; }

    public IWarehouseSemantics Semantics { get; }

    public bool Serves(string database) => database == Database;

    public string ProbeSql(WatchedCatalog catalog) => SessionProbe.SqlFor(catalog.Tables.SelectMany(table => table.Members).Distinct());

    public BoundStatement Bind(string sql, SelectSyntax syntax, BindScope scope, IReadOnlyList<uint> parameterTypes) => Binder.Bind(syntax, scope, parameterTypes);

    public Task<WarehouseState> PollAsync(WarehouseState? previous, Watchlist watchlist, CancellationToken cancel) =>
        RunAsync(connection => _poller.PollAsync(connection, previous, watchlist, cancel), cancel);

    public Task<WarehouseIdentity> IdentifyAsync(CancellationToken cancel) => RunAsync(async connection => new WarehouseIdentity(
        (await connection.ScalarAsync<string>("SELECT format('%s (oid %s)', datname, oid) FROM pg_database WHERE datname = current_database()", cancel))!,
        await connection.ScalarAsync<bool>("SELECT has_function_privilege(to_regprocedure('pg_control_system()'), 'EXECUTE')", cancel)
            ? await connection.ScalarAsync<string>("SELECT system_identifier::text FROM pg_control_system()", cancel)
            : null), cancel);

    public Task<double> MeasureLinkAsync(CancellationToken cancel) => RunAsync(async connection =>
    {
        var best = double.MaxValue;
        for (var trial = 0; trial < 3; trial++)
            best = Math.Min(best, await TimeAsync(connection, LinkProbeBytes, cancel) - await TimeAsync(connection, 1, cancel) / 2);
        return Math.Max(best, 0) / LinkProbeBytes;
    }, cancel);

    public Task<TableStatistics> ReadStatisticsAsync(Table table, CancellationToken cancel) =>
        RunAsync(connection => StatisticsReader.ReadAsync(connection, table, cancel), cancel);

    public Task<SliceEstimate> EstimateAsync(StarTerm star, TermSet slice, CancellationToken cancel) => RunAsync(
        connection => StatisticsReader.ExplainAsync(connection, new StarSql(star.Fact, PostgresDialect.Instance).Select(slice.Cast<ExprTerm>().Select(filter => filter.Expression)), cancel), cancel);

    public Task<bool> IsUniqueAsync(StarNode join, CancellationToken cancel) =>
        InSnapshotAsync([join], SessionSettings.Default, load => load.IsUniqueAsync(join), cancel);

    public Task<Loaded<View>> LoadAsync(LoadRequest request, CancellationToken cancel) =>
        InSnapshotAsync(LoadRequest.NodesOf(request.Key), request.Settings, load => load.ReadViewAsync(request), cancel);

    public Task<Loaded<Dimension>> LoadDimensionAsync(StarNode root, IEnumerable<ExprTerm> terms, long maxBytes, CancellationToken cancel) =>
        InSnapshotAsync(LoadRequest.NodesOf(root, terms), SessionSettings.Default, load => load.ReadDimensionAsync(root, terms, maxBytes), cancel);

    public Task ReadChangesAsync(Table table, TableVersion earlier, TableVersion later, DeltaBuilder delta, CancellationToken cancel) => RunAsync(async connection =>
    {
        await DeltaReader.ReadAsync(connection, table, earlier, later, delta, cancel);
        return true;
    }, cancel);

    public ValueTask DisposeAsync() => _source.DisposeAsync();

    private async Task<double> TimeAsync(NpgsqlConnection connection, int bytes, CancellationToken cancel)
    {
        var start = _time.GetTimestamp();
        await connection.RowsAsync($"SELECT repeat('{new string('x', 64)}', {bytes / 64})", _ => true, cancel);
        return _time.GetElapsedTime(start).TotalMilliseconds;
    }

    private Task<T> InSnapshotAsync<T>(IEnumerable<StarNode> nodes, SessionSettings settings, Func<LoadTransaction, Task<T>> read, CancellationToken cancel) =>
        RunAsync(async connection =>
        {
            await using var load = new LoadTransaction(connection, cancel);
            await load.BeginAsync(nodes.Select(node => node.Table), settings, _poller.Tracked);
            return await read(load);
        }, cancel);

    private async Task<T> RunAsync<T>(Func<NpgsqlConnection, Task<T>> work, CancellationToken cancel)
    {
        try
        {
            await using var connection = await _source.OpenConnectionAsync(cancel);
            return await work(connection);
        }
        catch (Exception error) when (error is NpgsqlException or SocketException or IOException or CellBudgetException or RelayException or OverflowException)
        {
            cancel.ThrowIfCancellationRequested();
            throw error switch
            {
                CellBudgetException => new WarehouseException(WarehouseFault.TooLarge, "the view outgrew its budget", error),
                PostgresException { SqlState: PostgresErrorCodes.LockNotAvailable } => new WarehouseException(WarehouseFault.Locked, "a table is locked", error),
                PostgresException server => new WarehouseException(server.IsTransient ? WarehouseFault.Busy : WarehouseFault.Refused, server.MessageText, error),
                RelayException or OverflowException => new WarehouseException(WarehouseFault.Refused, error.Message, error),
                _ => new WarehouseException(WarehouseFault.Busy, error.GetBaseException().Message, error),
            };
        }
    }
}
