namespace Ocs.Wire.State;

/// <summary>SQL that wraps a query, or uses the cursor or prepared statement that one made. OCS runs it itself when the cache has the rows.</summary>
/// <param name="Name">Of the cursor or the prepared statement.</param>
internal abstract record Utility(string Name)
{
    public bool HasRows => this is Fetch { Skips: false } or Execute;

    /// <summary>The query inside it, if any.</summary>
    public byte[]? Query { get; init; }

    /// <param name="Scrolls">False only for NO SCROLL. Where neither is said, PostgreSQL goes by its plan.</param>
    public sealed record Declare(string Name, bool Holds, bool Scrolls, bool IsBinary) : Utility(Name);

    /// <param name="Count">Negative to go backward, or to count from the end.</param>
    /// <param name="Skips">Whether it is a MOVE.</param>
    public sealed record Fetch(string Name, Direction Direction, long Count, bool Skips) : Utility(Name);

    public sealed record Close(string Name) : Utility(Name);

    /// <param name="Head">The text before the query.</param>
    public sealed record Prepare(string Name, byte[] Head) : Utility(Name);

    /// <param name="Values">The text of the arguments, in their brackets.</param>
    public sealed record Execute(string Name, byte[] Values, int Count) : Utility(Name);
}

internal enum Direction
{
    Forward,
    Backward,
    Absolute,
    Relative,
}
