using System.Runtime.CompilerServices;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>The simple protocol's one message.</summary>
internal sealed class QueryHandler(ClientOutput client, WarehouseLink warehouse, CacheGateway cache, Mirror mirror)
{
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask QueryAsync(ClientMessage message)
    {
        var statement = message.IsWhole ? Read(message.Fields) : Statement.Oversized;
        if (statement.IsForCache)
        {
            if (!await warehouse.DrainAsync())
                return;
            mirror.DropStatement("");
            if (await cache.AnswerAsync(statement.Recognized!, Arguments.None) is { } answer)
            {
                mirror.DropPortal("");
                if (Results.HasRows(statement, answer.Columns))
                    client.Local.WriteRowDescription(answer.Columns, []);
                await client.WriteRowsAsync(answer, 0, answer.Rows.Count);
                client.Local.WriteTag(answer, answer.Rows.Count);
                // A query also ends any batch that the client left without a Sync.
                warehouse.Sync();
                return;
            }
        }
        await mirror.ProvideAsync(statement.Effects);
        warehouse.Relay(message, new Request(Frontend.Query, Statement: statement), statement.MayCopy);
    }

    private Statement Read(FieldReader fields)
    {
        var sql = fields.String();
        fields.End();
        return cache.Recognize(sql);
    }
}
