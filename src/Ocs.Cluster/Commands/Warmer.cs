using Ocs.Cluster.Queries;
using Ocs.Sql;
using Ocs.Sql.Results;

namespace Ocs.Cluster.Commands;

/// <summary>OCS WARM: loads a view for each of a statement's star queries.</summary>
internal sealed class Warmer(CacheServer server, CancellationToken cancel)
{
    private RelayException? _failure;
    private bool _hasWarmed;

    /// <exception cref="RelayException">A view could not be loaded.</exception>
    public async Task WarmAsync(StatementRequest request)
    {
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
