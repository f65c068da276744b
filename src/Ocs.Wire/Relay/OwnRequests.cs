using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Relay;

/// <summary>Keeps what OCS runs on a client's connection from leaving a trace in the client's batch.</summary>
internal static class OwnRequests
{
    /// <summary>Runs requests that use <see cref="WarehouseLink.PrivateName"/>, when nothing is owed. Null if they failed and harmed no transaction.</summary>
    /// <exception cref="StatementException">They failed, and so did the client's transaction.</exception>
    public static async ValueTask<Capture?> TryAsync(this WarehouseLink warehouse, Action<Outbox> write, bool leaveOpen = false)
    {
        var inTransaction = warehouse.IsInTransaction;
        var reply = await warehouse.ExchangeAsync(write, leaveOpen);
        if (reply.Error is null)
            return reply;
        warehouse.CloseLater(Frontend.OfStatement, WarehouseLink.PrivateName);
        if (inTransaction)
            throw new StatementException(Backend.WithoutPosition(reply.Error));
        await warehouse.ResumeAsync();
        return null;
    }

    /// <summary>Ends, unseen, a batch in which a request of OCS's own has failed.</summary>
    public static async ValueTask ResumeAsync(this WarehouseLink warehouse)
    {
        if (!warehouse.IsSkipping)
            return;
        SyncUnseen(warehouse);
        await warehouse.DrainAsync();
    }

    /// <summary>
    /// Call before relaying a Query or FunctionCall. After an Execute of OCS's own, PostgreSQL 18 would leave it uncommitted until a
    /// Sync that the client has no reason to send.
    /// </summary>
    public static async ValueTask EndOwnPipelineAsync(this WarehouseLink warehouse)
    {
        if (warehouse.HasOnlyOwnExecutes && await warehouse.DrainAsync())
            SyncUnseen(warehouse);
    }

    private static void SyncUnseen(WarehouseLink warehouse) => warehouse.SendUnseen(new Capture(), static box => box.WriteEmpty(Frontend.Sync));
}
