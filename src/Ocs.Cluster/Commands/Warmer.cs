using Ocs.Cluster.Queries;
using Ocs.Sql;
using Ocs.Sql.Binding;
using Ocs.Sql.Results;

namespace Ocs.Cluster.Commands;

/// <summary>OCS WARM: loads a view for each of a statement's star queries or, where it has none, stores its result.</summary>
internal sealed class Warmer(CacheServer server, CancellationToken cancel)
{
    private const int MaxStoredRows = 100_000;

    private RelayException? _failure;
    private bool _hasWarmed;

    /// <exception cref="RelayException">A view could not be loaded.</exception>
    public async Task WarmAsync(StatementRequest request)
    {
        if (request.Prepared.Plan is null && server.Relayed.ReadsOf(request.Prepared, request.Text.Session) is { } reads && request.Text.Arguments.Values.Count == 0)
        {
            await StoreAsync(request, reads, isBinary: false);
            await StoreAsync(request, reads, isBinary: true);
            return;
        }

        if (await server.Statements.WholeAsync(request, cancel) is { } whole)
        {
            await LoadAsync(whole);
            return;
        }

        try
        {
            await server.Statements.StepAsync(request, RollUpAsync, cancel);
        }
        catch (RelayException) when (_hasWarmed && _failure is null)
        {
            // The views are there, even if this statement fails on their rows.
        }
    }

    private async Task StoreAsync(StatementRequest request, IReadOnlyList<TableRead> reads, bool isBinary)
    {
        request = request with { Text = request.Text with { Arguments = new([], [], [isBinary]) } };
        var recorder = server.Relayed.RecorderFor(request, reads)!;
        var fetched = await request.Link.FetchAsync(request.Text.Statement.Sql, isBinary, MaxStoredRows)
            ?? throw new RelayException($"it fails at the warehouse, or has more than {MaxStoredRows} rows");
        recorder.Keep(fetched.Rows.Bytes <= recorder.MaxBytes ? fetched : throw new RelayException("its result is too large to store"));
    }

    private async Task LoadAsync(QueryRequest part)
    {
        if (await server.Runner.WarmAsync(part, cancel) is { } failure)
            throw _failure = new RelayException(failure);
        _hasWarmed = true;
    }

    /// <summary>A part's rows may decide what the next part asks for.</summary>
    private async ValueTask<EncodedRows> RollUpAsync(QueryRequest part)
    {
        await LoadAsync(part);
        try
        {
            return await server.Local.FindAsync(part, cancel) is { Best: not null } plan ? await server.Local.AnswerAsync(part, plan, cancel) : EncodedRows.Empty;
        }
        catch (RelayException relay) when (!relay.IsOfPlan)
        {
            return EncodedRows.Empty;
        }
    }
}
