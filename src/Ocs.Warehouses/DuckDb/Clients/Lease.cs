using DuckDB.NET.Data;
using Ocs.Warehouses.DuckDb.Engine;
using Ocs.Warehouses.DuckDb.Files;

namespace Ocs.Warehouses.DuckDb.Clients;

/// <summary>One statement's hold on the present edition, with a connection that no other will use. It owns what it prepares.</summary>
internal sealed class Lease : IDisposable
{
    private readonly Edition _edition;
    private readonly DuckDBConnection _connection;
    private readonly CatalogEmulation _catalog;
    private readonly CancellationToken _cancel;
    private readonly List<Query> _queries = [];

    public Lease(DuckDbWarehouse warehouse, ClientContext context, CancellationToken cancel)
    {
        (_edition, _cancel) = (warehouse.Open(cancel), cancel);
        try
        {
            context.Admit(_edition.Name);
            _connection = _edition.Connect();
            _catalog = new CatalogEmulation(new CatalogFacts(_edition, _connection, context), _connection);
        }
        catch
        {
            _edition.Dispose();
            throw;
        }
    }

    /// <inheritdoc cref="CatalogEmulation.Covers"/>
    public bool Emulates(string function) => _catalog.Covers(function);

    /// <summary>Binding evaluates constants and table functions' arguments, so the guard comes first, and a cancel must reach it.</summary>
    public Query Prepare(string explain, string sql)
    {
        _cancel.ThrowIfCancellationRequested();
        using var interrupter = new Interrupter(_connection.NativeConnection, _cancel);
        _catalog.Provide(Guard.Check(_connection, sql, _edition.Tables));
        _queries.Add(Query.Prepare(_connection, explain + sql));
        return _queries[^1];
    }

    /// <summary>Null if it is refused, or DuckDB cannot bind it.</summary>
    public Query? TryPrepare(string explain, string sql)
    {
        try
        {
            return Prepare(explain, sql);
        }
        catch (DuckDbException) when (!_cancel.IsCancellationRequested)
        {
            return null;
        }
    }

    public void Dispose()
    {
        _queries.ForEach(query => query.Dispose());
        _connection.Dispose();
        _edition.Dispose();
    }
}
