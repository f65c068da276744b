using Ocs.Cluster.Sessions;
using Ocs.Sql.Catalog;
using Ocs.Wire.Messages;
using Ocs.Wire.Relay;
using Ocs.Wire.State;

namespace Ocs.Wire.Sessions;

/// <summary>Binds a <see cref="Utility"/> to a local portal, whichever protocol brought it. Its calls need the warehouse drained.</summary>
internal sealed class UtilityHandler(SessionState state, WarehouseLink warehouse, CacheGateway cache, CursorHandler cursors)
{
    private const string Private = WarehouseLink.PrivateName;
    private const string Second = Private + ".2";

    private static readonly Description Nothing = new([], []);

    /// <summary>Whether it may be OCS's to run. A no is right even while replies are owed, since no reply makes anything local.</summary>
    public bool MayBeLocal(Utility? utility) => utility switch
    {
        null => false,
        Utility.Fetch or Utility.Close => cursors.Find(utility.Name) is not null,
        Utility.Execute => state.FindStatement(utility.Name) is { IsForCache: true, IsCommand: false, Candidate: not null },
        _ => true,
    };

    /// <summary>Null to have the warehouse parse it.</summary>
    public async ValueTask<Description?> DescribeAsync(Statement statement, uint[] declaredTypes) => statement.Utility switch
    {
        _ when state.IsAborted || !MayBeLocal(statement.Utility) => null,
        Utility.Declare => await cache.DescribeAsync(statement.Recognized!, declaredTypes) is { } query ? query with { Columns = [] } : null,
        Utility.Fetch { Skips: false } fetch => Nothing with { Columns = cursors.Find(fetch.Name)!.Columns },
        Utility.Execute execute => state.FindStatement(execute.Name)!.Value.Candidate!.Description is { } target ? Nothing with { Columns = target.Columns } : null,
        _ => Nothing,
    };

    /// <param name="arguments">Null by the simple protocol.</param>
    /// <returns>Null to relay it.</returns>
    public async ValueTask<LocalPortal?> BindAsync(Statement statement, Arguments? arguments) => statement.Utility switch
    {
        _ when state.IsAborted || !MayBeLocal(statement.Utility) => null,
        Utility.Declare declare => await cursors.BindAsync(declare, statement.Recognized!, arguments ?? Arguments.None),
        Utility.Fetch fetch => cursors.Bind(fetch, arguments?.ResultFormats),
        Utility.Close close => cursors.Bind(close),
        Utility.Prepare prepare => await BindAsync(prepare, statement.Recognized!),
        Utility.Execute execute => await BindAsync(execute, arguments?.ResultFormats ?? []),
        _ => null,
    };

    private async ValueTask<LocalPortal?> BindAsync(Utility.Prepare prepare, IStatement query)
    {
        var name = prepare.Name;
        if (state.FindStatement(name) is not null || !state.HasRoomForStatement)
            return null;

        // With an empty query, the warehouse judges the name and the types and waits for no lock.
        var head = await warehouse.TryAsync(box =>
        {
            box.WriteRun(Private, [.. prepare.Head, .. " SELECT"u8]);
            box.WriteDescribe(Frontend.OfStatement, name);
            box.WriteClose(Frontend.OfStatement, name);
        });
        uint[] types = [.. head?.Description?.ParameterTypes ?? []];
        if (head is null || await cache.DescribeAsync(query, types) is not { } described)
            return null;
        var candidate = new Candidate(prepare.Query!, types) { Described = described, Head = prepare.Head };
        return Results.Acting("PREPARE", () =>
            state.AddStatement(state.FindStatement(name) is null ? name : throw StatementException.DuplicateStatement(name), new Statement(query, null, candidate)));
    }

    private async ValueTask<LocalPortal?> BindAsync(Utility.Execute execute, IReadOnlyList<bool> formats)
    {
        var target = state.FindStatement(execute.Name)!.Value;
        if (target.Candidate!.Description is not var (types, columns) || types.Count != execute.Count || await ValuesAsync(execute, types) is not { } values)
            return null;
        var answer = await cache.AnswerAsync(target.Recognized!, new Arguments(types, values, formats));
        return answer is not null && Candidate.SameResult(columns, answer.Columns) ? new(answer.Columns, formats) { Action = () => new(answer) } : null;
    }

    /// <summary>The warehouse evaluates and coerces the arguments, as those of a statement that only returns them.</summary>
    private async ValueTask<Argument[]?> ValuesAsync(Utility.Execute execute, IReadOnlyList<uint> types)
    {
        if (types.Count == 0)
            return [];

        // Text can round a float or blur a time zone, but not every type has a binary format.
        bool[] formats = [.. types.Select(oid => SqlType.BuiltIns.Concat(SqlType.Arrays).Any(type => type.Oid == oid))];
        try
        {
            var reply = await warehouse.TryAsync(box =>
            {
                box.WriteEcho(Second, types);
                box.WriteRun(Private, [.. "EXECUTE \"ocs.private.2\""u8, .. execute.Values], formats);
            });
            return reply is null ? null : [.. Backend.ReadRow(new FieldReader(reply.Rows[0])).Select((value, at) => new Argument(value, formats[at]))];
        }
        finally
        {
            warehouse.CloseLater(Frontend.OfStatement, Second);
        }
    }
}
