using System.Text;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Sessions;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Results;
using Ocs.Sql.Storing;
using Ocs.Warehouses.Versions;

namespace Ocs.Cluster.Queries;

/// <summary>The warehouse's own answer to a statement.</summary>
/// <param name="EndedAt">A timestamp after it was read.</param>
internal sealed record RelayedResult(Description Description, EncodedRows Rows, Provenance[] Lineage, long EndedAt) : StoredResult(Rows, Lineage, new(RouteKind.StoredResult));

/// <summary>
/// Stored results of the deterministic queries that views cannot answer. Each was run by its client, on the client's own
/// connection, and serves only the same role in the same environment.
/// </summary>
internal sealed class RelayedResults(NodeContext node, Watcher watcher, Preparer preparer, ResultStore results)
{
    /// <summary>What the statement reads, if its result may be stored and the role may read that. Otherwise null.</summary>
    public IReadOnlyList<TableRead>? ReadsOf(Prepared prepared, SessionEnvironment session)
    {
        var catalog = node.State.Catalog;
        if (prepared.Storing is null && catalog.Generation == prepared.Generation && catalog.Roles.ContainsKey(session.Probe.Role))
        {
            try
            {
                prepared.Storing = new(Survey.ReadsOf(prepared.Statement.Syntax, preparer.ScopeOf(session, catalog)), null);
            }
            catch (RelayException refusal)
            {
                prepared.Storing = new(null, refusal.Message);
            }
        }

        return prepared.Storing?.Reads is { } reads && reads.All(read => catalog.MaySelect(read.Role ?? session.Probe.Role, read.Table, read.Columns)) ? reads : null;
    }

    /// <summary>Its types hold for as long as the catalog's generation does.</summary>
    public Description? DescriptionOf(Prepared prepared) => (results.Find(DescriptionKey(prepared.Key), []) as RelayedResult)?.Description;

    public async ValueTask<RelayedResult?> FindAsync(StatementRequest request, CancellationToken cancel)
    {
        if (results.Find(KeyOf(request), request.Text.Arguments.ResultFormats) is not RelayedResult stored)
            return null;

        // It may show commits from after the poll that dates it. A later poll that finds the same versions proves that it does not.
        await watcher.CurrentAsync(stored.EndedAt, cancel);
        return node.State.Catalog.Generation == request.Prepared.Generation && node.Bound(request.NotBefore).Accepts(stored.Lineage) ? stored : null;
    }

    /// <summary>For a run that starts after this call. Null if a parameter may name the clock.</summary>
    public Recorder? RecorderFor(StatementRequest request, IReadOnlyList<TableRead> reads)
    {
        if (request.Text.Arguments.Values.Any(value => value.Bytes is { } bytes && Determinism.NamesClock(Encoding.Latin1.GetString(bytes))))
            return null;
        var (state, key, prepared, formats) = (node.State, KeyOf(request), request.Prepared, request.Text.Arguments.ResultFormats);
        Provenance[] lineage = [Provenance.After(state, node.Now, [.. reads.Select(read => read.Table).DistinctBy(table => table.Oid)])];
        return new(results.MaxResultBytes, recorded =>
        {
            var (declared, description, rows) = recorded;
            if (!description.ParameterTypes.Concat(description.Columns.Select(column => column.Type.Oid)).All(type => Determinism.IsPlain(state.Catalog.Definitions, type)))
                return;
            var bytes = 200L * description.Columns.Count;
            results.Keep(DescriptionKey(prepared.KeyWith(declared)), [], new RelayedResult(description, EncodedRows.Empty, [], 0), bytes);
            results.Keep(key, formats, new RelayedResult(description, rows, lineage, node.Now), bytes);
        });
    }

    private static string DescriptionKey(string statement) => $"described\0{statement}";

    private static string KeyOf(StatementRequest request) => $"relayed\0{request.Prepared.Key}\0{ParameterValues.KeyOf(request.Text.Arguments.Values)}";
}
