using Ocs.Warehouses.DuckDb.Clients;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Embedded;

/// <summary>A statement with its parameters' values.</summary>
/// <param name="Rows">Null unless it has rows of its own.</param>
/// <param name="Formats">As a Bind gives them.</param>
internal sealed record BoundCommand(Command Command, IClientRows? Rows, IReadOnlyList<bool> Formats)
{
    /// <summary>A DECLARE's query, opened when its cursor is.</summary>
    public Func<CancellationToken, IClientRows>? OpenCursor { get; init; }

    public bool Holds { get; init; }

    public bool IsBinary { get; init; }

    public bool HasRun { get; set; }

    /// <summary>How many more rows a FETCH may send, since an Execute's limit can suspend it.</summary>
    public long RowsLeft { get; set; }
}

/// <summary>A session's open portals, of which cursors are some.</summary>
internal sealed class Portals
{
    // Each may hold a running query, and an edition of the files.
    private const int MaxCount = 256;

    private readonly Dictionary<string, (BoundCommand Portal, long Number)> _open = [];
    private long _committed;

    /// <summary>How many there have ever been.</summary>
    public long Opened { get; private set; }

    public BoundCommand this[string name] =>
        _open.TryGetValue(name, out var found) ? found.Portal : throw new StatementException(SqlStates.UnknownCursor, $"portal \"{name}\" does not exist");

    public BoundCommand? Find(string name) => _open.GetValueOrDefault(name).Portal;

    /// <summary>The unnamed portal gives way to the next. Any other must be closed first.</summary>
    public BoundCommand Open(string name, Func<BoundCommand> bind)
    {
        if (name == "")
            Close(name);
        if (_open.ContainsKey(name))
            throw new StatementException(SqlStates.DuplicateCursor, $"cursor \"{name}\" already exists");
        if (name != "" && _open.Count >= MaxCount)
            throw new StatementException(SqlStates.LimitExceeded, $"a session can have at most {MaxCount} portals open");
        var portal = bind();
        _open[name] = (portal, ++Opened);
        return portal;
    }

    public void Close(string name)
    {
        if (_open.Remove(name, out var closed))
            closed.Portal.Rows?.Dispose();
    }

    /// <summary>Only cursors WITH HOLD outlive a transaction, and only if theirs committed.</summary>
    public void EndTransaction(bool commits)
    {
        foreach (var (name, (portal, number)) in _open)
        {
            if (!portal.Holds || (!commits && number > _committed))
                Close(name);
        }
        _committed = Opened;
    }

    /// <summary>Closes those that came after the first <paramref name="opened"/>.</summary>
    public void CloseAfter(long opened)
    {
        foreach (var (name, (_, number)) in _open)
        {
            if (number > opened)
                Close(name);
        }
    }
}
