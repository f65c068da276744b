using System.Threading.Tasks.Sources;

namespace Ocs.Wire.Relay;

/// <summary>Wakes a single waiter, again and again, without allocating. Callers share a lock.</summary>
internal sealed class Signal : IValueTaskSource
{
    private ManualResetValueTaskSourceCore<bool> _core = new() { RunContinuationsAsynchronously = true };
    private bool _awaited;

    public ValueTask WaitAsync()
    {
        _core.Reset();
        _awaited = true;
        return new ValueTask(this, _core.Version);
    }

    public void Set()
    {
        if (!_awaited)
            return;
        _awaited = false;
        _core.SetResult(true);
    }

    void IValueTaskSource.GetResult(short token) => _core.GetResult(token);

    ValueTaskSourceStatus IValueTaskSource.GetStatus(short token) => _core.GetStatus(token);

    void IValueTaskSource.OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        _core.OnCompleted(continuation, state, token, flags);
}
