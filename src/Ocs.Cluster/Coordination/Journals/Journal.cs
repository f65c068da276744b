using System.Text.Json;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.Persistence.Sql;
using Microsoft.Extensions.Logging;

namespace Ocs.Cluster.Coordination.Journals;

/// <summary>
/// Saves the charter with Akka.Persistence.Sql. Each visit has an actor system of its own and recovers first. Visits are
/// rare, and so no sequence number goes stale across a hand-over, and no failure of the plugin outlives its visit.
/// </summary>
internal sealed class Journal(JournalAddress address, TimeProvider time, ILogger logger) : IAsyncDisposable
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(20), RetryPause = TimeSpan.FromSeconds(5);

    private readonly SemaphoreSlim _turn = new(1);
    private volatile Charter? _saved;
    private volatile bool _isClosed;
    private bool _hasFailed;
    private int _isKeeping;

    public JournalAddress Address { get; } = address;

    /// <summary>As of the last visit; null if there has been none, or the journal is empty.</summary>
    public Charter? Saved => _saved;

    /// <param name="change">Given what the journal holds now.</param>
    /// <exception cref="IOException">It was not saved, as far as this node knows.</exception>
    public async Task<Charter> SaveAsync(Func<Charter?, Charter> change) => (await VisitAsync(change))!;

    public async Task TryReadAsync()
    {
        if (Address.File is null || File.Exists(Address.File))
            await ((Task)VisitAsync(_ => null)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async Task TrySaveAsync(Charter charter)
    {
        if (!Holds(charter))
            await ((Task)VisitAsync(charter.Merge)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Saves it in the background, unless that failed a moment ago. Callers repeat this regularly.</summary>
    public void Keep(Charter charter)
    {
        if (!Holds(charter) && Interlocked.Exchange(ref _isKeeping, 1) == 0)
            _ = KeepAsync(charter);
    }

    public async ValueTask DisposeAsync()
    {
        _isClosed = true;
        await _turn.WaitAsync();
        _turn.Release();
    }

    private bool Holds(Charter charter) => _saved is { } saved && saved.Merge(charter) == saved;

    private async Task KeepAsync(Charter charter)
    {
        await Task.Run(() => TrySaveAsync(charter));
        if (!Holds(charter))
            await Task.Delay(RetryPause, time);
        Volatile.Write(ref _isKeeping, 0);
    }

    private async Task<Charter?> VisitAsync(Func<Charter?, Charter?> change)
    {
        await _turn.WaitAsync();
        try
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            _saved = await Task.Run(() => RunAsync(change));
            if (_hasFailed)
                logger.JournalBack();
            _hasFailed = false;
            return _saved;
        }
        catch (Exception error)
        {
            var reason = $"{Address}: {(error is TimeoutException ? "it did not answer in time" : error is InvalidDataException ? error.Message : error.GetBaseException().Message)}";
            if (!_hasFailed && !_isClosed)
                logger.JournalFailed(reason);
            _hasFailed = true;
            throw new IOException(reason, error);
        }
        finally
        {
            _turn.Release();
        }
    }

    private async Task<Charter?> RunAsync(Func<Charter?, Charter?> change)
    {
        if (Address.File is { } file)
            Directory.CreateDirectory(Path.GetDirectoryName(file)!);

        // The plugin would retry a refused connection until the deadline.
        await using (var connection = Address.Connect())
            await connection.OpenAsync();

        var outcome = new TaskCompletionSource<Charter?>(TaskCreationOptions.RunContinuationsAsynchronously);
        var system = ActorSystem.Create("journal", Configuration());
        try
        {
            system.EventStream.Subscribe(system.ActorOf(Props.Create(() => new JournalFaultsActor(outcome))), typeof(LogEvent));
            system.ActorOf(Props.Create(() => new JournalActor(change, outcome)));
            return await outcome.Task.WaitAsync(Deadline, time);
        }
        finally
        {
            await system.Terminate();
        }
    }

    private Config Configuration() => ConfigurationFactory.ParseString($$"""
        akka { loggers = [], loglevel = WARNING, stdout-loglevel = off, log-dead-letters = off, coordinated-shutdown.run-by-clr-shutdown-hook = off }
        akka.persistence.snapshot-store.plugin = "akka.persistence.no-snapshot-store"
        akka.persistence.journal.plugin = "akka.persistence.journal.sql"
        akka.persistence.journal.sql {
          connection-string = {{JsonSerializer.Serialize(Address.ConnectionString)}}
          provider-name = "{{Address.Provider}}"
          tag-write-mode = Csv
          default.journal.table-name = ocs_journal
        }
        """).WithFallback(SqlPersistence.DefaultConfiguration);
}
