using Ocs.Wire.Messages;

namespace Ocs.Wire.Embedded;

/// <summary>What can stop a session's statement: a CancelRequest, its timeout, or the server's end.</summary>
internal sealed class Interrupts(CancellationToken stopping)
{
    private readonly Lock _guard = new();
    private CancellationTokenSource? _running;

    // Outlives one step, so that a request that falls between a Bind and its Execute is not lost.
    private bool _isRequested;

    /// <summary>From any thread.</summary>
    public void Cancel()
    {
        lock (_guard)
        {
            _isRequested = true;
            _running?.Cancel();
        }
    }

    /// <summary>Drops a request that came when nothing ran.</summary>
    public void Forget()
    {
        lock (_guard)
            _isRequested = false;
    }

    /// <param name="timeout">Zero for none.</param>
    public void Run(TimeSpan timeout, Action<CancellationToken> step)
    {
        using var running = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        if (timeout > TimeSpan.Zero)
            running.CancelAfter(timeout);
        lock (_guard)
        {
            _running = running;
            if (_isRequested)
                running.Cancel();
        }
        try
        {
            step(running.Token);
        }
        catch (Exception error) when (running.IsCancellationRequested && error is not (FatalException or IOException))
        {
            stopping.ThrowIfCancellationRequested();
            lock (_guard)
            {
                (var cause, _isRequested) = (_isRequested ? "user request" : "statement timeout", false);
                throw new StatementException(SqlStates.QueryCanceled, $"canceling statement due to {cause}");
            }
        }
        finally
        {
            lock (_guard)
                _running = null;
        }
    }
}
