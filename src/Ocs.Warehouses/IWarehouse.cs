using Ocs.Lattice.Views;
using Ocs.Sql.Binding;
using Ocs.Sql.Catalog;
using Ocs.Sql.Deltas;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Stars;
using Ocs.Sql.Syntax;
using Ocs.Sql.Views;
using Ocs.Warehouses.Loads;
using Ocs.Warehouses.Statistics;
using Ocs.Warehouses.Versions;

namespace Ocs.Warehouses;

/// <summary>A warehouse, as OCS's own account sees it. Every call fails with <see cref="WarehouseException"/>.</summary>
public interface IWarehouse : IAsyncDisposable
{
    string Database { get; }

    IWarehouseSemantics Semantics { get; }

    /// <summary>Whether a client that logged in to this database is talking to this warehouse.</summary>
    bool Serves(string database);

    /// <summary>The statement that makes a client's session describe itself, as a <see cref="Postgres.SessionProbe"/> row.</summary>
    string ProbeSql(WatchedCatalog catalog);

    /// <summary>What a statement means to this warehouse. It fails with <see cref="Sql.RelayException"/>.</summary>
    BoundStatement Bind(string sql, SelectSyntax syntax, BindScope scope, IReadOnlyList<uint> parameterTypes);

    /// <summary>The present catalog, grants and versions. It never waits for a table's lock.</summary>
    Task<WarehouseState> PollAsync(WarehouseState? previous, Watchlist watchlist, CancellationToken cancel);

    /// <summary>The same for every node that reaches this warehouse, by whatever address.</summary>
    Task<WarehouseIdentity> IdentifyAsync(CancellationToken cancel);

    /// <summary>The time that one more byte of a load takes to arrive.</summary>
    Task<double> MeasureLinkAsync(CancellationToken cancel);

    Task<TableStatistics> ReadStatisticsAsync(Table table, CancellationToken cancel);

    /// <summary>What the warehouse's planner expects of the fact rows that pass some filters.</summary>
    Task<SliceEstimate> EstimateAsync(StarTerm star, TermSet slice, CancellationToken cancel);

    Task<bool> IsUniqueAsync(StarNode join, CancellationToken cancel);

    /// <summary>The view may lack a measure whose values it cannot hold, and may have more that it observed.</summary>
    Task<Loaded<View>> LoadAsync(LoadRequest request, CancellationToken cancel);

    Task<Loaded<Dimension>> LoadDimensionAsync(StarNode root, IEnumerable<ExprTerm> terms, long maxBytes, CancellationToken cancel);

    /// <summary>Gives <paramref name="delta"/> the rows that changed between two versions of one epoch. It never waits for the table's lock.</summary>
    Task ReadChangesAsync(Table table, TableVersion earlier, TableVersion later, DeltaBuilder delta, CancellationToken cancel);
}

public enum WarehouseFault
{
    /// <summary>A lost connection, or a table that changed: the same request may work later.</summary>
    Busy,

    /// <summary>A table is locked.</summary>
    Locked,

    /// <summary>A load outgrew its budget.</summary>
    TooLarge,

    /// <summary>The data or the account's grants do not allow it.</summary>
    Refused,
}

public sealed class WarehouseException(WarehouseFault fault, string message, Exception? cause = null) : Exception(message, cause)
{
    public WarehouseFault Fault { get; } = fault;
}
