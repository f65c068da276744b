namespace Ocs.Wire.Embedded;

/// <summary>One statement of a client. All but the queries are about its session, and never reach DuckDB.</summary>
internal abstract record Command
{
    /// <summary>The SQL in it that is DuckDB's to run.</summary>
    public virtual string? Sql => null;

    /// <summary>Whether a failed transaction admits it.</summary>
    public bool EndsFailure => this is Empty or End or RollBackTo;

    public sealed record Empty : Command;

    public sealed record Query(string Text) : Command
    {
        public override string Sql => Text;
    }

    /// <summary>It acts on something that no session here has, such as a temporary table.</summary>
    public sealed record Nothing(string Tag) : Command;

    public sealed record Begin(string Tag, string? Isolation) : Command;

    public sealed record End(bool Commits, bool Chains) : Command;

    public sealed record Savepoint(string Name) : Command;

    public sealed record Release(string Name) : Command;

    public sealed record RollBackTo(string Name) : Command;

    /// <param name="Value">Null for the default.</param>
    public sealed record Set(string Name, string? Value, bool IsLocal = false, string Tag = "SET") : Command;

    public sealed record ResetAll : Command;

    /// <param name="Name">Null for all.</param>
    public sealed record Show(string? Name) : Command;

    public sealed record DiscardAll : Command;

    /// <param name="Name">Null for all.</param>
    public sealed record Deallocate(string? Name) : Command;

    public sealed record Declare(string Name, string Text, bool Holds, bool IsBinary) : Command
    {
        public override string Sql => Text;
    }

    /// <param name="Skips">Whether it is a MOVE.</param>
    public sealed record Fetch(string Name, long Count, bool Skips) : Command;

    /// <param name="Name">Null for all.</param>
    public sealed record Close(string? Name) : Command;
}
