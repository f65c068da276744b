using Ocs.Sql;
using Ocs.Warehouses.Postgres;

namespace Ocs.Cluster.Sessions;

/// <summary>A session as its latest probe found it.</summary>
internal sealed class SessionEnvironment(SessionProbe probe)
{
    public SessionProbe Probe { get; } = probe;

    /// <summary>The same for two sessions in which every statement means the same.</summary>
    public string Key { get; } = string.Join('\0', [$"{probe.Role}", probe.Settings.Key, .. probe.SearchPath, "", .. probe.TemporaryNames]);

    /// <summary>From ocs.max_staleness.</summary>
    public TimeSpan? Staleness { get; } = probe.MaxStaleness.Length == 0 ? TimeSpan.MaxValue : Durations.Parse(probe.MaxStaleness);

    /// <summary>From ocs.cache.</summary>
    public bool? IsCacheOn { get; } = probe.Cache.Length == 0 ? true : Switches.Parse(probe.Cache);

    /// <exception cref="RelayException">The session cannot use the cache as it stands.</exception>
    public void RequireCache()
    {
        var obstacle = Probe.Obstacle
            ?? (IsCacheOn != true ? $"ocs.cache is {Probe.Cache}" : Staleness is null ? $"ocs.max_staleness is \"{Probe.MaxStaleness}\", which is not a length of time" : null);
        if (obstacle is not null)
            throw new RelayException(obstacle);
    }
}
