using Ocs.Cluster.Queries;

namespace Ocs.Cluster.Activity;

/// <summary>The queries of a few seconds, counted by source and by time taken.</summary>
/// <param name="start">In seconds since 1970.</param>
internal sealed class Period(long start)
{
    public const int Seconds = 5;

    // Four buckets to each doubling, from 10 microseconds to three minutes.
    private const int Buckets = 96, BucketsPerDoubling = 4;
    private const double LeastMs = 0.01;

    private readonly long[] _counts = new long[Sources.Count];
    private readonly int[] _times = new int[Buckets];

    /// <summary>The names of <see cref="RouteKind"/>'s values.</summary>
    public static IReadOnlyList<string> Sources { get; } = ["result", "view", "peer", "load", "relay"];

    public long Start { get; } = start;

    public void Add(RouteKind source, double ms)
    {
        _counts[(int)source]++;
        _times[(int)Math.Clamp(BucketsPerDoubling * Math.Log2(ms / LeastMs), 0, Buckets - 1)]++;
    }

    public PeriodStatus ToStatus() => new(Start, Sources.Zip(_counts).ToDictionary(), Quantile(0.5), Quantile(0.95));

    private double Quantile(double share)
    {
        var (bucket, rest) = (0, share * _counts.Sum());
        while ((rest -= _times[bucket]) > 0)
            bucket++;
        return LeastMs * Math.Pow(2, (bucket + 0.5) / BucketsPerDoubling);
    }
}
