using Ocs.Cluster.Sessions;
using Ocs.Sql.Results;

namespace Ocs.Wire.State;

/// <param name="Born">Orders it among the session's savepoints.</param>
/// <param name="Local">Null for a portal on the warehouse.</param>
internal readonly record struct Portal(Statement Statement, long Born, LocalPortal? Local, Lifetime Lifetime = Lifetime.Transaction);

internal enum Lifetime
{
    Transaction,

    /// <summary>A cursor WITH HOLD, whose transaction may yet be rolled back.</summary>
    SessionIfCommitted,
    Session,
}

/// <summary>A portal that OCS holds itself.</summary>
/// <param name="formats">Those in which Execute sends its rows.</param>
internal sealed class LocalPortal(IReadOnlyList<ResultColumn> columns, IReadOnlyList<bool> formats)
{
    private Cursor _cursor;

    public IReadOnlyList<ResultColumn> Columns { get; } = columns;

    public IReadOnlyList<bool> Formats { get; } = formats;

    /// <summary>The formats of the rows in <see cref="Answer"/>. A cursor's are binary, as only each FETCH says what it wants.</summary>
    public IReadOnlyList<bool> HeldFormats { get; init; } = formats;

    /// <summary>Whether it was declared BINARY, which matters to a FETCH by the simple protocol.</summary>
    public bool IsBinary { get; init; }

    /// <summary>What the first Execute does. Null for a query, which was answered when it was bound.</summary>
    public Func<ValueTask<Answer>>? Action { get; init; }

    /// <summary>Null until <see cref="Action"/> has run.</summary>
    public Answer? Answer { get; private set; }

    public ref Cursor Cursor => ref _cursor;

    /// <summary>Whether a FETCH has failed on it, after which it cannot be run even if the transaction recovers.</summary>
    public bool HasFailed { get; set; }

    /// <summary>The <see cref="SessionState.Stretch"/> in which an empty portal took its name on the warehouse; zero for none.</summary>
    public long ReservedIn { get; set; }

    public LocalPortal Fill(Answer answer, bool scrolls = false)
    {
        (Answer, _cursor) = (answer, new Cursor(answer.Rows.Count, scrolls));
        return this;
    }
}
