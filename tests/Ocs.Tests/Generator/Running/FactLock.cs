using Ocs.Testing.Protocol;
using Ocs.Tests.Support;

namespace Ocs.Tests.Generator.Running;

/// <summary>Tells a hit without taking the node's word: the fact table is locked, and whoever comes to wait for it has touched it.</summary>
internal sealed class FactLock(RawClient holder)
{
    private bool _isHeld;

    /// <summary>The work's result, and whether anybody waited for the table meanwhile. If so the lock gave way.</summary>
    public async Task<(T Result, bool IsTouched)> WatchAsync<T>(Func<Task<T>> start)
    {
        if (!_isHeld)
            await holder.RunAsync("BEGIN; LOCK facts IN ACCESS EXCLUSIVE MODE");
        _isHeld = true;
        var work = start();
        for (var pause = 3; _isHeld && await Task.WhenAny(work, Task.Delay(pause)) != work; pause = Math.Min(2 * pause, 24))
        {
            if (await holder.NumberAsync("SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))") > 0)
                await ReleaseAsync();
        }
        return (await work, !_isHeld);
    }

    public async Task ReleaseAsync()
    {
        if (_isHeld)
            await holder.RunAsync("ROLLBACK");
        _isHeld = false;
    }
}
