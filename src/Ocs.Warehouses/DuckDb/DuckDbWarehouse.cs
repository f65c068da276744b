using DuckDB.NET.Data;
using Ocs.Cells;
using Ocs.Lattice.Views;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Deltas;
using Ocs.Sql.DuckDb;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Stars;
using Ocs.Sql.Syntax;
using Ocs.Sql.Views;
using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.DuckDb.Files;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses.DuckDb;

/// <summary>A DuckDB file, or a folder of Parquet and CSV files, read by a DuckDB in this process.</summary>
public sealed class DuckDbWarehouse : IWarehouse
{
    public const string Probe = "SHOW ocs.session";

    /// <summary>Files have no grants, so every client has this one role.</summary>
    public const uint Role = 10;

    private readonly Editions _editions;
    private readonly EditionPoller _poller;

    public DuckDbWarehouse(string path, TimeProvider time)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        ISource source = Directory.Exists(path) ? new FolderSource(path, time) : new DatabaseSource(path);
        (Database, Semantics, _editions, _poller) = (source.Name, new DuckDbSemantics(this), new Editions(source), new EditionPoller(time));
        HomeSchema = source.Home.Schema;
    }

    public string Database { get; }

    public IWarehouseSemantics Semantics { get; }

    internal string HomeSchema { get; }

    public bool Serves(string database) => true;

    public string ProbeSql(WatchedCatalog catalog) => Probe;

    public BoundStatement Bind(string sql, SelectSyntax syntax, BindScope scope, IReadOnlyList<uint> parameterTypes) =>
        DuckDbBinder.Bind(sql, scope, parameterTypes, types => Describe(sql, types));

    public Task<WarehouseState> PollAsync(WarehouseState? previous, Watchlist watchlist, CancellationToken cancel) =>
        OffPoolAsync(() => _poller.Poll(_editions, previous, watchlist, cancel), cancel);

    /// <summary>Nodes may mount the files at different paths. Versions, which name each file, keep unlike files apart.</summary>
    public Task<WarehouseIdentity> IdentifyAsync(CancellationToken cancel) => Task.FromResult(new WarehouseIdentity($"{Database} (files)", null));

    public Task<double> MeasureLinkAsync(CancellationToken cancel) => Task.FromResult(0.0);

    public Task<TableStatistics> ReadStatisticsAsync(Table table, CancellationToken cancel) => ReadAsync([table], reader => reader.ReadStatistics(table), cancel);

    public Task<SliceEstimate> EstimateAsync(StarTerm star, TermSet slice, CancellationToken cancel) => ReadAsync([], reader => reader.Estimate(star, slice), cancel);

    public Task<bool> IsUniqueAsync(StarNode join, CancellationToken cancel) => ReadAsync([join.Table], reader => Done(reader.IsUniqueAsync(join)), cancel);

    public Task<Loaded<View>> LoadAsync(LoadRequest request, CancellationToken cancel) =>
        ReadAsync([.. LoadRequest.NodesOf(request.Key).Select(node => node.Table)], reader => Done(reader.ReadViewAsync(request)), cancel);

    public Task<Loaded<Dimension>> LoadDimensionAsync(StarNode root, IEnumerable<ExprTerm> terms, long maxBytes, CancellationToken cancel) =>
        ReadAsync([.. LoadRequest.NodesOf(root, terms).Select(node => node.Table)], reader => Done(reader.ReadDimensionAsync(root, terms, maxBytes)), cancel);

    public Task ReadChangesAsync(Table table, TableVersion earlier, TableVersion later, DeltaBuilder delta, CancellationToken cancel) => ReadAsync([table], reader =>
    {
        reader.ReadChanges(table, earlier, later, delta);
        return true;
    }, cancel);

    /// <summary>Reads the files, however long that takes, and says what is wrong with each table: null if nothing.</summary>
    public Task<List<(Table Table, string? Fault)>> SurveyAsync(CancellationToken cancel) => OffPoolAsync(() =>
    {
        using var edition = Open(cancel);
        return edition.Tables.Select(table => (table.Table, table.Fault)).ToList();
    }, cancel);

    public async ValueTask DisposeAsync() => await Task.Run(_editions.Dispose);

    /// <summary>Looks at the files now. The caller disposes the edition.</summary>
    /// <exception cref="DuckDbException">The folder or the DuckDB file cannot be read.</exception>
    internal Edition Open(CancellationToken cancel) => _editions.Open(cancel);

    internal Task<T> RunAsync<T>(Func<Edition, DuckDBConnection, T> work, CancellationToken cancel) => OffPoolAsync(() =>
    {
        using var edition = Open(cancel);
        using var connection = edition.Connect();
        return work(edition, connection);
    }, cancel);

    /// <summary>An <see cref="EditionReader"/> never yields.</summary>
    private static T Done<T>(Task<T> task) => task.GetAwaiter().GetResult();

    /// <summary>DuckDB's calls block, and queries need the pool's threads.</summary>
    private static Task<T> OffPoolAsync<T>(Func<T> work, CancellationToken cancel) => Task.Factory.StartNew(() =>
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is DuckDbException or CellBudgetException or RelayException or OverflowException)
        {
            throw error switch
            {
                CellBudgetException => new WarehouseException(WarehouseFault.TooLarge, "the view outgrew its budget", error),
                DuckDbException { SqlState: ['5', ..] } => new WarehouseException(WarehouseFault.Busy, error.Message, error),
                _ => new WarehouseException(WarehouseFault.Refused, error.Message, error),
            };
        }
    }, cancel, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously, TaskScheduler.Default);

    /// <summary>No lock keeps a file from being overwritten, so what was read counts only if the files are still the same.</summary>
    private Task<T> ReadAsync<T>(IReadOnlyList<Table> tables, Func<EditionReader, T> read, CancellationToken cancel) => RunAsync((edition, connection) =>
    {
        var result = read(new EditionReader(edition, connection, tables, cancel));
        return edition.Tables.Where(own => tables.Any(table => table.Oid == own.Table.Oid)).SelectMany(own => own.Stamps).Distinct().All(stamp => stamp.IsCurrent)
            ? result
            : throw new WarehouseException(WarehouseFault.Busy, "a file changed while it was read");
    }, cancel);

    /// <summary>The statement is written as a relayed one would be, so both get the same columns.</summary>
    private IReadOnlyList<DuckDbColumn> Describe(string sql, IReadOnlyList<SqlType> types)
    {
        try
        {
            using var edition = Open(CancellationToken.None);
            using var connection = edition.Connect();
            using var query = Query.Prepare(connection, new Template(sql, database: "").Fill(at => Arguments.Null(types[at].Oid)));
            return query.Columns;
        }
        catch (DuckDbException error)
        {
            throw new RelayException($"DuckDB does not accept it: {error.Message.Split('\n')[0]}", error);
        }
    }
}
