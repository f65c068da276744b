using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;

namespace Ocs.Wire.Sessions;

/// <summary>
/// Keeps the warehouse's statements and portals in step with the client's, as late as possible: parsing a query there waits
/// for its tables' locks, so a statement that OCS described stays away until something relayed needs it.
/// </summary>
internal sealed class Mirror(SessionState state, WarehouseLink warehouse)
{
    /// <summary>Gives the warehouse whatever local statements and portals some SQL names.</summary>
    public ValueTask ProvideAsync(Effect[]? effects) => effects is null ? default : ProvideEachAsync(effects);

    /// <summary>Has the warehouse parse a deferred statement, when nothing is owed. Its result must still be the one described.</summary>
    public async ValueTask ParseAsync(string name, Statement statement)
    {
        if (statement.IsCommand)
            throw new StatementException(SqlStates.FeatureNotSupported, "an OCS command cannot be run by the warehouse");
        var candidate = statement.Candidate!;
        if (candidate.Presence == Presence.Placeholder)
            warehouse.CloseLater(Frontend.OfStatement, name);
        candidate.Presence = Presence.Nothing;
        var reply = await warehouse.ExchangeAsync(box =>
        {
            if (candidate.Head is null)
                box.WriteParse(name, candidate.Sql, candidate.Described!.ParameterTypes);
            else
                box.WriteRun(WarehouseLink.PrivateName, [.. candidate.Head, (byte)' ', .. candidate.Sql]);
            box.WriteDescribe(Frontend.OfStatement, name);
        });
        if (reply.Error is null && (statement.Utility is not null || Candidate.SameResult(candidate.Described!.Columns, reply.Description!.Columns)))
        {
            candidate.Presence = Presence.Parsed;
            return;
        }
        warehouse.CloseLater(Frontend.OfStatement, name);
        warehouse.CloseLater(Frontend.OfStatement, WarehouseLink.PrivateName);
        reply.ThrowIfFailed();
        throw StatementException.ResultTypeChanged();
    }

    /// <summary>Takes a local statement's name on the warehouse, so that it can be deallocated there, or refused as a duplicate.</summary>
    public async ValueTask ReserveStatementAsync(string name)
    {
        if (name == "" || Unknown() is null || !await warehouse.DrainAsync() || Unknown() is not { } candidate)
            return;
        await ParseEmptyAsync(name);
        candidate.Presence = Presence.Placeholder;

        Candidate? Unknown() => state.FindStatement(name)?.Candidate is { Presence: Presence.Nothing } found ? found : null;
    }

    /// <summary>As <see cref="ReserveStatementAsync"/>, for a local portal.</summary>
    public async ValueTask ReservePortalAsync(string name)
    {
        // The wait comes first, since a reply that is owed may end the transaction and the placeholder with it.
        if (name == "" || state.FindPortal(name)?.Local is null || !await warehouse.DrainAsync() || state.IsAborted || Unknown() is not { } portal)
            return;
        if (portal.ReservedIn != 0)
            warehouse.CloseLater(Frontend.OfPortal, name);
        await BindEmptyAsync(name);
        portal.ReservedIn = state.Stretch;

        // The placeholder ends with the transaction, so a later Bind must know what its statement names.
        warehouse.DrainAfterThis();

        LocalPortal? Unknown() => state.FindPortal(name)?.Local is { } found && found.ReservedIn != state.Stretch ? found : null;
    }

    /// <summary>Drops a statement for the client, when nothing is owed.</summary>
    public void DropStatement(string name)
    {
        if (state.FindStatement(name) is not { } statement)
            return;
        state.RemoveStatement(name);
        if (statement.Candidate is not { Presence: Presence.Nothing })
            warehouse.CloseLater(Frontend.OfStatement, name);
    }

    /// <summary>Drops a portal for the client, when nothing is owed.</summary>
    public void DropPortal(string name)
    {
        if (state.FindPortal(name) is not { } portal)
            return;
        state.RemovePortal(name);
        if (portal.Local is not { ReservedIn: 0 })
            warehouse.CloseLater(Frontend.OfPortal, name);
    }

    private async ValueTask ParseEmptyAsync(string name) => (await warehouse.ExchangeAsync(box => box.WriteParse(name, [], []))).ThrowIfFailed();

    private async ValueTask BindEmptyAsync(string name)
    {
        const string empty = WarehouseLink.PrivateName;
        // Outside a transaction, a Sync would end the portal at once.
        var reply = await warehouse.ExchangeAsync(leaveOpen: true, write: box =>
        {
            box.WriteParse(empty, [], []);
            box.WriteBind(name, empty);
        });
        warehouse.CloseLater(Frontend.OfStatement, empty);
        reply.ThrowIfFailed();
    }

    private async ValueTask ProvideEachAsync(Effect[] effects)
    {
        foreach (var (verb, name, _) in effects)
        {
            await (verb switch
            {
                Verb.Prepare or Verb.Deallocate => ReserveStatementAsync(name),
                Verb.Declare or Verb.DeclareHeld or Verb.Close => ReservePortalAsync(name),
                Verb.Execute => ParseIfDeferredAsync(name),
                Verb.ListStatements => ParseAllAsync(),
                Verb.ListPortals => ReserveAllPortalsAsync(),
                _ => default,
            });
        }
    }

    private async ValueTask ParseIfDeferredAsync(string name)
    {
        // In a failed transaction the warehouse refuses the SQL before it looks for the statement.
        if (Deferred() is not null && await warehouse.DrainAsync() && !state.IsAborted && Deferred() is { } statement)
            await ParseAsync(name, statement);

        Statement? Deferred() => state.FindStatement(name) is { IsDeferred: true } found ? found : null;
    }

    private async ValueTask ReserveAllPortalsAsync()
    {
        foreach (var name in state.LocalPortalNames())
            await ReservePortalAsync(name);
    }

    private async ValueTask ParseAllAsync()
    {
        foreach (var name in state.DeferredNames())
        {
            try
            {
                if (state.FindStatement(name) is { IsCommand: false })
                    await ParseIfDeferredAsync(name);
            }
            catch (StatementException) when (!warehouse.IsSkipping && !state.IsAborted)
            {
                // Its table has changed or gone, which is no reason not to list it.
            }
            await ReserveStatementAsync(name);
        }
    }
}
