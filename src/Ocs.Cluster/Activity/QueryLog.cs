using System.Diagnostics.Metrics;
using Ocs.Cluster.Queries;

namespace Ocs.Cluster.Activity;

/// <param name="At">A timestamp.</param>
internal sealed record LoggedQuery(long At, string Sql, Route Route, double Ms);

/// <summary>What a node's clients asked and what it cost them: the latest queries, totals over time, and the relayed ones ranked.</summary>
internal sealed class QueryLog
{
    private const int MaxRecent = 100, MaxPeriods = 180;

    private static readonly KeyValuePair<string, object?>[] SourceTags = [.. Period.Sources.Select(source => KeyValuePair.Create("source", (object?)source))];

    private readonly TimeProvider _time;
    private readonly Histogram<double> _seconds;
    private readonly Lock _guard = new();
    private readonly Queue<LoggedQuery> _recent = [];
    private readonly Queue<Period> _periods = [];
    private Period? _current;

    public QueryLog(TimeProvider time, Meter meter)
    {
        _time = time;
        _seconds = meter.CreateHistogram<double>("ocs.query.duration", "s", "The time that queries took, by the source of their answer", null,
            new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100] });
    }

    public RelayedRanking Relayed { get; } = new();

    /// <summary>What all the queries would have taken at the warehouse. For those that were not relayed it is an estimate.</summary>
    public double WarehouseMs { get; private set; }

    public double SpentMs { get; private set; }

    /// <summary>The latest first.</summary>
    public List<LoggedQuery> Recent()
    {
        lock (_guard)
            return [.. _recent.Reverse()];
    }

    /// <summary>The last quarter of an hour, oldest first. A period with no query is left out.</summary>
    public List<PeriodStatus> Timeline()
    {
        var oldest = _time.GetUtcNow().ToUnixTimeSeconds() - MaxPeriods * Period.Seconds;
        lock (_guard)
            return [.. _periods.Where(period => period.Start > oldest).Select(period => period.ToStatus())];
    }

    public void Add(string sql, Route route, double ms, double warehouseMs)
    {
        var (query, start) = (new LoggedQuery(_time.GetTimestamp(), QueryShape.Clip(sql), route, ms), _time.GetUtcNow().ToUnixTimeSeconds() / Period.Seconds * Period.Seconds);
        _seconds.Record(ms / 1000, SourceTags[(int)route.Kind]);
        lock (_guard)
        {
            if (_current is null || start > _current.Start)
                Append(_periods, _current = new Period(start), MaxPeriods);
            _current.Add(route.Kind, ms);
            Append(_recent, query, MaxRecent);
            (WarehouseMs, SpentMs) = (WarehouseMs + warehouseMs, SpentMs + ms);
        }
        if (route.Kind == RouteKind.Relay)
            Relayed.Add(query.Sql, route.Reason!, ms);
    }

    private static void Append<T>(Queue<T> queue, T item, int most)
    {
        if (queue.Count == most)
            queue.Dequeue();
        queue.Enqueue(item);
    }
}
