using System.Globalization;
using Ocs.Testing.Protocol;

namespace Ocs.Tests.Support;

internal static class Sessions
{
    /// <summary>Runs SQL that must succeed.</summary>
    public static async Task<Reply> RunAsync(this RawClient client, string sql)
    {
        var reply = await client.QueryAsync(sql);
        Assert.True(reply.Error is null && reply.Status != 0, $"{sql}: {reply.SqlState} {reply.ErrorMessage ?? "the connection ended"}");
        return reply;
    }

    public static async Task<long> NumberAsync(this RawClient client, string sql) =>
        long.Parse((await client.RunAsync(sql)).Scalar, CultureInfo.InvariantCulture);

    /// <summary>
    /// Statistics that come late would retire a view that was loaded after the write. A backend that is told to flush
    /// does so as it goes idle and before it reports ready, so its counters have arrived when this returns.
    /// </summary>
    public static Task FlushStatisticsAsync(this RawClient client) => client.RunAsync("SELECT pg_catalog.pg_stat_force_next_flush()");
}
