using System.Globalization;
using Ocs.Sql.Results;
using Ocs.Warehouses.DuckDb;
using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Warehouses.Postgres;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Embedded;

/// <summary>A parsed statement.</summary>
/// <param name="Query">Null unless it has SQL for DuckDB.</param>
internal sealed record PreparedCommand(Command Command, ClientStatement? Query, IReadOnlyList<uint> DeclaredTypes)
{
    public int ParameterCount => Query?.ParameterCount ?? DeclaredTypes.Count;
}

/// <summary>The state of one client, and what each of its statements does, whichever protocol brought it.</summary>
internal sealed class Session : IDisposable
{
    private readonly DuckDbClients _clients;
    private readonly string _database;
    private readonly ClientLink _link;

    public Session(DuckDbClients clients, string database, Settings settings, ClientLink link)
    {
        (_clients, _database, Settings, _link) = (clients, database, settings, link);
        Transaction = new Transaction(settings, Portals, link.Output);
    }

    public Settings Settings { get; }

    public Transaction Transaction { get; }

    public Portals Portals { get; } = new();

    public Statements Statements { get; } = new();

    private ClientContext Context => new(Settings["session_authorization"]!, _database, Settings.Current, Transaction.Read);

    /// <summary>By the simple protocol, only a FETCH from a BINARY cursor is not in text.</summary>
    public IReadOnlyList<bool> FormatsOf(Command command) => command is Command.Fetch fetch && Portals.Find(fetch.Name) is { IsBinary: true } ? [true] : [];

    public PreparedCommand Prepare(Command command, IReadOnlyList<uint> declaredTypes)
    {
        Admit(command);
        return new(command, command.Sql is { } sql ? _clients.Parse(sql, _database, declaredTypes) : null, declaredTypes);
    }

    /// <returns>Null for the columns if it has no rows.</returns>
    public (IReadOnlyList<uint> Parameters, IReadOnlyList<ResultColumn>? Columns) Describe(PreparedCommand statement, CancellationToken cancel)
    {
        Admit(statement.Command);
        if (statement.Query?.Describe(Context, cancel) is { } described)
            return (described.ParameterTypes, statement.Command is Command.Query ? described.Columns : null);
        var portal = Bind(statement, [], [], cancel);
        using (portal.Rows)
            return (statement.DeclaredTypes, ColumnsOf(portal));
    }

    public BoundCommand Bind(PreparedCommand statement, IReadOnlyList<ClientArgument> arguments, IReadOnlyList<bool> formats, CancellationToken cancel)
    {
        Admit(statement.Command);
        return statement.Command switch
        {
            Command.Query => new(statement.Command, Open(cancel), formats),
            Command.Declare => new(statement.Command, null, formats) { OpenCursor = Open },
            Command.Show show => new(show, Show(show.Name), formats),
            Command.Fetch fetch => new(fetch, null, formats) { RowsLeft = fetch.Count },
            var other => new(other, null, formats),
        };

        IClientRows Open(CancellationToken opening) => statement.Query!.Open(Context, arguments, opening);
    }

    /// <summary>Null if it has no rows.</summary>
    public IReadOnlyList<ResultColumn>? ColumnsOf(BoundCommand portal) => (portal.Command is Command.Fetch { Skips: false } fetch ? Portals.Find(fetch.Name) : portal)?.Rows?.Columns;

    /// <summary>Sends the rows, up to a limit, and the message that ends them.</summary>
    public void Execute(BoundCommand portal, long limit, CancellationToken cancel)
    {
        Admit(portal.Command);
        var output = _link.Output;
        if (portal.Command is Command.Empty)
        {
            output.WriteEmpty(Backend.EmptyQuery);
        }
        else if (portal.Rows is { } rows)
        {
            var sent = _link.Send(rows, portal.Formats, limit, cancel);
            if (sent == limit)
                output.WriteEmpty(Backend.PortalSuspended);
            else
                output.WriteComplete(portal.Command is Command.Show ? "SHOW" : Counted("SELECT", sent));
        }
        else if (portal.Command is Command.Fetch { Skips: false } fetch)
        {
            var sent = _link.Send(Cursor(fetch.Name), portal.Formats, Math.Min(limit, portal.RowsLeft), cancel);
            portal.RowsLeft -= sent;
            if (sent == limit)
                output.WriteEmpty(Backend.PortalSuspended);
            else
                output.WriteComplete(Counted("FETCH", sent));
        }
        else
        {
            portal.HasRun = !portal.HasRun ? true : throw new StatementException(SqlStates.NotInPrerequisiteState, "the portal has already been run");
            output.WriteComplete(Run(portal, cancel));
        }
    }

    public void Dispose() => Portals.CloseAfter(0);

    private static string Counted(string verb, long rows) => string.Create(CultureInfo.InvariantCulture, $"{verb} {rows}");

    private void Admit(Command command)
    {
        if (Transaction.IsFailed && !command.EndsFailure)
            throw StatementException.InFailedTransaction();
    }

    /// <returns>The command's tag.</returns>
    private string Run(BoundCommand portal, CancellationToken cancel)
    {
        switch (portal.Command)
        {
            case Command.Begin begin:
                Transaction.Begin(begin.Isolation);
                return begin.Tag;
            case Command.End end:
                return Transaction.End(end.Commits, end.Chains);
            case Command.Savepoint savepoint:
                Transaction.Save(savepoint.Name);
                return "SAVEPOINT";
            case Command.Release release:
                Transaction.Release(release.Name);
                return "RELEASE";
            case Command.RollBackTo rollBack:
                Transaction.RollBackTo(rollBack.Name);
                return "ROLLBACK";
            case Command.Set { Name: SettingRules.Isolation } set:
                Transaction.Isolate(set.Value);
                return set.Tag;
            case Command.Set set:
                if (set.IsLocal && !Transaction.IsInAnyBlock)
                    _link.Output.WriteWarning(SqlStates.NoActiveTransaction, "SET LOCAL can only be used in transaction blocks");
                Settings.Set(set.Name, set.Value, set.IsLocal);
                return set.Tag;
            case Command.ResetAll:
                Settings.ResetAll();
                return "RESET";
            case Command.DiscardAll:
                if (Transaction.IsInAnyBlock)
                    throw new StatementException(SqlStates.ActiveTransaction, "DISCARD ALL cannot run inside a transaction block");
                Settings.ResetAll();
                Statements.RemoveNamed();
                Portals.CloseAfter(0);
                Transaction.EndBatch();
                return "DISCARD ALL";
            case Command.Deallocate { Name: { } name }:
                _ = Statements[name];
                Statements.Remove(name);
                return "DEALLOCATE";
            case Command.Deallocate:
                Statements.RemoveNamed();
                return "DEALLOCATE ALL";
            case Command.Declare declare:
                if (!declare.Holds && !Transaction.IsImplicitBlock)
                    Transaction.RequireBlock("DECLARE CURSOR");
                Portals.Open(declare.Name, () => new(new Command.Query(declare.Text), portal.OpenCursor!(cancel), []) { Holds = declare.Holds, IsBinary = declare.IsBinary });
                return "DECLARE CURSOR";
            case Command.Fetch move:
                return Move(move, cancel);
            case Command.Close { Name: { } name }:
                _ = Portals.Find(name) ?? throw StatementException.UnknownCursor(name);
                Portals.Close(name);
                return "CLOSE CURSOR";
            case Command.Close:
                Portals.CloseAfter(0);
                return "CLOSE CURSOR ALL";
            default:
                return ((Command.Nothing)portal.Command).Tag;
        }
    }

    private IClientRows Cursor(string name) =>
        (Portals.Find(name) ?? throw StatementException.UnknownCursor(name)).Rows ?? throw new StatementException(SqlStates.NotInPrerequisiteState, $"portal \"{name}\" has no rows");

    private string Move(Command.Fetch move, CancellationToken cancel)
    {
        var rows = Cursor(move.Name);
        var moved = 0L;
        while (moved < move.Count && rows.Read(cancel))
            moved++;
        return Counted("MOVE", moved);
    }

    private TextRows Show(string? name) => name switch
    {
        null => new(["name", "setting", "description"], _ =>
            Settings.Current.OrderBy(setting => setting.Key, StringComparer.OrdinalIgnoreCase).Select(setting => new[] { setting.Key, setting.Value, "" })),
        _ when $"SHOW {name}" == DuckDbWarehouse.Probe =>
            new(["role", "search_path", "temporary", "xid", "snapshot", "counts", .. SessionProbe.SettingNames], cancel => [_clients.Probe(Settings.Current, cancel)]),
        _ => new([SettingRules.Find(name)?.Name ?? name], _ => [[Settings[name] ?? throw Settings.Unknown(name)]]),
    };
}
