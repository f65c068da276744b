using Ocs.Cells.Values;
using Ocs.Sql;
using Ocs.Sql.Catalog;
using Ocs.Sql.Evaluation;
using Ocs.Sql.Expressions;
using Ocs.Warehouses.DuckDb.Engine;

namespace Ocs.Warehouses.DuckDb;

/// <summary>Asks DuckDB about values, which travel as a list of literals.</summary>
internal sealed class DuckDbSemantics(DuckDbWarehouse warehouse) : IWarehouseSemantics
{
    private const int BatchRows = 4096;

    public async Task<Value[]> EvaluateAsync(Expr expression, IReadOnlyList<Value[]> slots, int rows, SessionSettings settings, CancellationToken cancel)
    {
        var used = expression.Find<Slot>().DistinctBy(slot => slot.Index).ToList();
        var written = DuckDbDialect.Instance.Write(expression, node => node is Slot slot ? $"s{slot.Index}" : null);
        try
        {
            return await warehouse.RunAsync((_, connection) => Enumerable.Range(0, rows).Chunk(BatchRows).SelectMany(batch =>
            {
                var values = batch.Select(row => $"({row}{string.Concat(used.Select(slot => $", {DuckDbDialect.Literal(slot.Type, slots[slot.Index][row])}"))})");
                using var query = Query.Prepare(connection, $"SELECT {written} FROM (VALUES {string.Join(", ", values)}) t(n{string.Concat(used.Select(slot => $", s{slot.Index}"))}) ORDER BY n");
                return query.Columns is [{ Type: var type }] && (type == expression.Type || (type.IsString && expression.Type.IsString))
                    ? query.Values(cancel).Select(row => row[0]).ToList()
                    : throw new RelayException($"its type is not {expression.Type}");
            }).ToArray(), cancel);
        }
        catch (WarehouseException failure)
        {
            throw new RelayException($"the warehouse could not evaluate a part of it: {failure.Message}", failure);
        }
    }

    public Task<string[]> SortAsync(IReadOnlyList<string> texts, Collation collation, CancellationToken cancel) =>
        throw new RelayException($"collation {collation.Name} is left to DuckDB");
}
