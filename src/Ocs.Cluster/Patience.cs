namespace Ocs.Cluster;

internal static class Patience
{
    /// <summary>Whether the task ends in time, well or badly. It goes on if it does not.</summary>
    public static async Task<bool> CompletesAsync(this Task task, TimeSpan patience, CancellationToken cancel)
    {
        await task.WaitAsync(patience, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancel.ThrowIfCancellationRequested();
        return task.IsCompleted;
    }
}
