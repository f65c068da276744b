using Akka.Actor;
using Akka.Event;
using Akka.Persistence;

namespace Ocs.Cluster.Coordination.Journals;

/// <summary>One visit to the journal: it recovers the saved charter, and persists a changed one if there is a change.</summary>
internal sealed class JournalActor : ReceivePersistentActor
{
    private readonly TaskCompletionSource<Charter?> _outcome;
    private Charter? _saved;

    /// <param name="change">Given the saved charter, which is null in an empty journal.</param>
    public JournalActor(Func<Charter?, Charter?> change, TaskCompletionSource<Charter?> outcome)
    {
        _outcome = outcome;
        Recover<string>(text => _saved = CharterFormat.Read(text).Merge(_saved));
        Recover<RecoveryCompleted>(_ => Self.Tell(new Amend()));
        RecoverAny(other => throw new InvalidDataException($"it has an entry that is no charter, but a {other.GetType().Name}"));
        Command<Amend>(_ =>
        {
            if (change(_saved) is { } changed && changed != _saved)
                Persist(CharterFormat.Write(changed), _ => outcome.TrySetResult(changed));
            else
                outcome.TrySetResult(_saved);
        });
    }

    public override string PersistenceId => "coordinator";

    protected override void OnRecoveryFailure(Exception reason, object? message = null) => _outcome.TrySetException(reason);

    protected override void OnPersistFailure(Exception cause, object @event, long sequenceNr) => _outcome.TrySetException(cause);

    protected override void OnPersistRejected(Exception cause, object @event, long sequenceNr) => _outcome.TrySetException(cause);

    private sealed record Amend;
}

/// <summary>The plugin only logs what keeps it from making its table, and then tries for ever.</summary>
internal sealed class JournalFaultsActor : ReceiveActor
{
    public JournalFaultsActor(TaskCompletionSource<Charter?> outcome) =>
        Receive<LogEvent>(line => line.Cause?.GetBaseException() is System.Data.Common.DbException, line => outcome.TrySetException(line.Cause));
}
