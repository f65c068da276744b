using Ocs.Warehouses.Postgres;
using Ocs.Warehouses.Postgres.Tracking;

namespace Ocs.Tests.Support;

internal static class Tracking
{
    /// <summary>Does what ocs track does, as a superuser.</summary>
    public static async Task TrackAsync(this TestNode node, params string[] tables)
    {
        await using var tracker = new Tracker(PostgresUrl.Parse(node.Server.Url(node.Database)));
        await tracker.ExecuteAsync(await tracker.TrackingScriptAsync(tables, null, CancellationToken.None), CancellationToken.None);
    }

    /// <summary>Keeps the node's views out of date until the result is disposed.</summary>
    public static IDisposable HoldMerges(this TestNode node) => new Hold(node);

    private sealed class Hold : IDisposable
    {
        private readonly TaskCompletionSource _released = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Hold(TestNode node) => node.Cache.Refresh.Gate = _released.Task;

        public void Dispose() => _released.TrySetResult();
    }
}
