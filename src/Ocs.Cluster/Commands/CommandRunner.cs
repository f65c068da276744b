using Ocs.Cells.Values;
using Ocs.Cluster.Freshness;
using Ocs.Cluster.Network;
using Ocs.Cluster.Queries;
using Ocs.Cluster.Sessions;
using Ocs.Cluster.Sharing;
using Ocs.Sql;
using Ocs.Sql.Results;

namespace Ocs.Cluster.Commands;

internal sealed class CommandRunner(CacheServer server, CacheSession session)
{
    private const string NotPossible = "55000";

    public async Task<Answer> RunAsync(Command command, Arguments arguments, CancellationToken cancel)
    {
        try
        {
            if (command.NeedsAdmin)
                await RequireAdminAsync(cancel);
            var reports = new Reports(server);
            var rows = command switch
            {
                Invalid invalid => throw invalid.Error,
                Explain explain => await new Explainer(server).ExplainAsync(session, explain.Query, arguments, cancel),
                ExplainLast => new Explainer(server).ExplainLast(session),
                ShowViews => await reports.ViewsAsync(cancel),
                ShowStats => await reports.StatsAsync(cancel),
                ShowRelayed => server.Queries.Relayed.Ranked().Select(shape => new object[] { shape.Sql, shape.Reason, shape.Calls, (long)Math.Ceiling(shape.WarehouseMs) }),
                ShowNodes => await reports.NodesAsync(cancel),
                ShowMode => await reports.ModeAsync(cancel),
                _ => null,
            };
            return rows is null ? new Answer([], EncodedRows.Empty, await ActAsync(command, arguments, cancel)) : await TableAsync(command.Columns, [.. rows], arguments, cancel);
        }
        catch (Exception cause) when (cause is RelayException or PeerException)
        {
            throw new CommandException(NotPossible, $"OCS cannot {(command is Warm ? "warm this statement" : "run this command")}: {cause.Message}");
        }
    }

    /// <summary>Returns the command's tag.</summary>
    private async Task<string> ActAsync(Command command, Arguments arguments, CancellationToken cancel)
    {
        switch (command)
        {
            case Warm { Query: SelectStatement select }:
                // What the statement names may have been created, or granted, a moment ago.
                await server.Watcher.PollAsync(new Poll(), cancel);
                await new Warmer(server, cancel).WarmAsync(await session.RequestAsync(select, arguments, cancel));
                return "OCS WARM";
            case Warm warm:
                throw new RelayException(((RelayedStatement)warm.Query).Reason);
            case Clear:
                await server.Broadcasts.OrderAsync(Order.Clear, cancel);
                return "OCS CLEAR";
            case SwitchMode change:
                await server.SwitchModeAsync(change.Mode, cancel);
                return "OCS MODE";
            default:
                await server.Broadcasts.OrderAsync(Order.Refresh, cancel);
                return "OCS REFRESH";
        }
    }

    private async Task RequireAdminAsync(CancellationToken cancel)
    {
        var role = (await session.EnvironmentAsync(cancel)).Probe.Role;
        var rights = server.Node.State.Catalog.Roles.GetValueOrDefault(role);
        if (rights?.IsAdmin != true)
            rights = (await server.Watcher.PollAsync(new Poll { Watch = (role, []) }, cancel)).Catalog.Roles.GetValueOrDefault(role);
        if (rights?.IsAdmin != true)
            throw new CommandException("42501", "this OCS command needs a superuser, or a member of the role that ocs.admin-role names");
    }

    private async Task<Answer> TableAsync(IReadOnlyList<ResultColumn> columns, List<object[]> rows, Arguments arguments, CancellationToken cancel)
    {
        var values = columns.Select((_, i) => rows.Select(row => row[i] is long number ? Value.Of(number) : row[i] is DBNull ? Value.Null : Value.Of($"{row[i]}")).ToArray());
        var evaluator = server.Node.EvaluatorFor(SessionSettings.Default, cancel);
        return new Answer(columns, await RowEncoder.EncodeAsync([.. columns.Select(column => column.Type)], [.. values], rows.Count, arguments.ResultFormats, evaluator));
    }
}
