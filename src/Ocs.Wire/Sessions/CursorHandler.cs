using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;

namespace Ocs.Wire.Sessions;

/// <summary>SQL's DECLARE, FETCH, MOVE and CLOSE, for cursors whose rows the cache gave. Each Bind returns null to relay the statement.</summary>
internal sealed class CursorHandler(SessionState state, WarehouseLink warehouse, CacheGateway cache, Mirror mirror)
{
    private const int RowsPerEcho = 1000;

    private static readonly bool[] Binary = [true];

    /// <summary>The portal of that name, if it is a query's and OCS holds it.</summary>
    public LocalPortal? Find(string name) => state.FindPortal(name)?.Local is { Action: null } found ? found : null;

    public async ValueTask<LocalPortal?> BindAsync(Utility.Declare declare, IStatement query, Arguments arguments)
    {
        if (!(declare.Holds || state.IsInBlock) || state.FindPortal(declare.Name) is not null || !state.HasRoomForPortal
            || await cache.AnswerAsync(query, arguments with { ResultFormats = Binary }) is not { } answer)
        {
            return null;
        }
        return Results.Acting("DECLARE CURSOR", () =>
        {
            if (state.FindPortal(declare.Name) is not null)
                throw StatementException.DuplicateCursor(declare.Name);
            var cursor = new LocalPortal(answer.Columns, []) { HeldFormats = Binary, IsBinary = declare.IsBinary }.Fill(answer, declare.Scrolls);
            state.AddPortal(declare.Name, new Statement(query, null), cursor, declare.Holds);
        });
    }

    /// <param name="formats">Null for the cursor's own, by the simple protocol.</param>
    public LocalPortal? Bind(Utility.Fetch fetch, IReadOnlyList<bool>? formats)
    {
        if (Find(fetch.Name) is not { } cursor)
            return null;
        formats ??= cursor.IsBinary ? Binary : [];
        return new(fetch.Skips ? [] : cursor.Columns, formats) { Action = () => FetchAsync(fetch, cursor, formats) };
    }

    public LocalPortal? Bind(Utility.Close close) => Find(close.Name) is not { } cursor ? null : Results.Acting("CLOSE CURSOR", () =>
    {
        RequireOpen(close.Name, cursor);
        mirror.DropPortal(close.Name);
    });

    /// <summary>Some of a portal's rows, printed under the session's present settings as the warehouse would print them.</summary>
    public async ValueTask<Answer> ReadAsync(Portal portal, RowRange range, IReadOnlyList<bool> formats)
    {
        var (local, columns) = (portal.Local!, Enumerable.Range(0, portal.Local!.Columns.Count));
        var held = new Answer(local.Columns, Results.Select(local.Answer!.Rows, range));
        if (range.Count == 0 || columns.All(at => Frontend.IsBinary(formats, at) == Frontend.IsBinary(local.HeldFormats, at)))
            return held;
        if (!state.SpeaksUtf8)
            throw new StatementException(SqlStates.FeatureNotSupported, "OCS cannot change the encoding of a cursor that it has answered");
        var formatted = local.HeldFormats is [true] ? await cache.FormatAsync(portal.Statement.Recognized!, held, formats) : null;
        return formatted ?? held with { Rows = await EchoAsync(held, local.HeldFormats, formats) };
    }

    private async ValueTask<Answer> FetchAsync(Utility.Fetch fetch, LocalPortal cursor, IReadOnlyList<bool> formats)
    {
        var portal = RequireOpen(fetch.Name, cursor);
        if (cursor.HasFailed)
            throw StatementException.CannotRun(fetch.Name);

        // An exception leaves it failed.
        cursor.HasFailed = true;
        var range = cursor.Cursor.Fetch(fetch);
        var answer = fetch.Skips ? new Answer([], EncodedRows.Empty, $"MOVE {range.Count}") : await ReadAsync(portal, range, formats) with { Tag = Results.FetchTag };
        cursor.HasFailed = false;
        return answer;
    }

    private Portal RequireOpen(string name, LocalPortal cursor) => state.FindPortal(name) is { } portal && portal.Local == cursor
        ? portal
        : throw StatementException.UnknownCursor(name);

    /// <summary>Has the warehouse change the rows' formats, by selecting each as parameters. That works for any type, and reads no table.</summary>
    private async ValueTask<EncodedRows> EchoAsync(Answer answer, IReadOnlyList<bool> from, IReadOnlyList<bool> to)
    {
        const string name = WarehouseLink.PrivateName;
        var rows = new List<byte[]>();
        foreach (var batch in Enumerable.Range(0, answer.Rows.Count).Chunk(RowsPerEcho))
        {
            var reply = await warehouse.ExchangeAsync(box =>
            {
                box.WriteEcho(name, [.. answer.Columns.Select(column => column.Type.Oid)]);
                foreach (var row in batch)
                {
                    box.WriteBind(name, name, from, answer.Rows[row], to);
                    box.WriteExecute(name, maxRows: 0);
                    box.WriteClose(Frontend.OfPortal, name);
                }
            });
            warehouse.CloseLater(Frontend.OfStatement, name);
            reply.ThrowIfFailed();
            rows.AddRange(reply.Rows);
        }
        var end = 0;
        return new EncodedRows([.. rows.SelectMany(row => row)], [.. rows.Select(row => end += row.Length)]);
    }
}
