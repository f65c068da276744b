using System.Runtime.CompilerServices;
using Ocs.Cluster.Sessions;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Sessions;

/// <summary>The simple protocol's one message.</summary>
internal sealed class QueryHandler
{
    private readonly ClientOutput _client;
    private readonly WarehouseLink _warehouse;
    private readonly CacheGateway _cache;
    private readonly Mirror _mirror;
    private readonly UtilityHandler _utilities;
    private readonly ScriptRunner _scripts;

    public QueryHandler(ClientOutput client, SessionState state, WarehouseLink warehouse, CacheGateway cache, Mirror mirror, UtilityHandler utilities)
    {
        (_client, _warehouse, _cache, _mirror, _utilities) = (client, warehouse, cache, mirror, utilities);
        _scripts = new ScriptRunner(client.Local, state, warehouse, cache, mirror, this);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask QueryAsync(ClientMessage message)
    {
        var sql = message.IsWhole ? TextOf(message) : default;
        var statement = message.IsWhole ? _cache.Recognize(sql.Span) : _cache.Skim(message);
        var steps = statement.IsCommand ? null : _scripts.Plan(sql.Span);
        Recording? recording = null;
        if (steps is not null || MayBeLocal(statement))
        {
            if (!await _warehouse.DrainAsync())
                return;
            _mirror.DropStatement("");
            _cache.ForgetRecording();
            var answer = steps is null ? await TryAnswerAsync(statement) : null;
            recording = steps is null ? _cache.TakeRecording(statement) : null;
            if (answer is not null)
                _client.Local.WriteTag(answer, answer.Rows.Count);
            if (answer is not null || (steps is not null && await _scripts.TryRunAsync(sql, steps)))
            {
                // A query also ends any batch that the client left without a Sync.
                _warehouse.Sync();
                return;
            }
        }
        await _mirror.ProvideAsync(statement.Effects);
        await _warehouse.EndOwnPipelineAsync();
        _warehouse.Relay(message, new Request(Frontend.Query, Statement: statement, Recording: recording), statement.MayCopy);
    }

    public bool MayBeLocal(in Statement statement) => statement.IsForCache || _utilities.MayBeLocal(statement.Utility);

    /// <summary>Sends one statement's replies but for its tag, when nothing is owed. Null if it must be relayed.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<Answer?> TryAnswerAsync(Statement statement)
    {
        var portal = statement.Utility is null ? null : await _utilities.BindAsync(statement, null);
        var answer = portal is not null ? await portal.Action!() : statement.IsForCache ? await _cache.AnswerAsync(statement.Recognized!, Arguments.None) : null;
        if (answer is null)
            return null;
        _mirror.DropPortal("");
        if (Results.HasRows(statement, answer.Columns))
            _client.Local.WriteRowDescription(answer.Columns, portal?.Formats ?? []);
        await _client.WriteRowsAsync(answer, 0, answer.Rows.Count);
        return answer;
    }

    private static ReadOnlyMemory<byte> TextOf(in ClientMessage message)
    {
        var fields = message.Fields;
        var length = fields.String().Length;
        fields.End();
        return message.Head.Slice(ClientMessage.HeaderBytes, length);
    }
}
