using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Network.Requests;

/// <summary>What a link costs, from the times of probes and transfers.</summary>
internal sealed class LinkMeter
{
    private const double Smoothing = 0.3;

    /// <summary>A transfer counts fully from this size. The time of a smaller one is mostly noise.</summary>
    private const double TellingBytes = 1 << 20;

    private readonly double[] _roundTrips = new double[9];
    private readonly Lock _lock = new();
    private long _probes;
    private bool _hasBandwidth;

    // Until it is measured, a link is taken for an office's own network.
    private LinkCost _cost = new(1, 1e-5);

    public LinkCost Cost
    {
        get
        {
            lock (_lock)
                return _cost;
        }
    }

    /// <summary>There are enough probes for the first few, which pay for connecting and compiling, not to count.</summary>
    public bool IsSettled => Volatile.Read(ref _probes) >= _roundTrips.Length;

    /// <summary>The round trip is the median of the last few, which a pause for garbage collection does not move.</summary>
    public void AddRoundTrip(double ms)
    {
        lock (_lock)
        {
            _roundTrips[_probes++ % _roundTrips.Length] = ms;
            var sorted = _roundTrips[..(int)Math.Min(_probes, _roundTrips.Length)];
            Array.Sort(sorted);
            _cost = _cost with { RoundTripMs = sorted[(sorted.Length - 1) / 2] };
        }
    }

    public void AddTransfer(long bytes, double ms)
    {
        lock (_lock)
        {
            var sample = Math.Max(ms - _cost.RoundTripMs, ms / 10) / bytes;

            // Smoothing the logarithm keeps one stalled transfer from making the link look dead.
            var weight = _hasBandwidth ? Smoothing * Math.Min(1, bytes / TellingBytes) : 1;
            (_cost, _hasBandwidth) = (_cost with { MsPerByte = _cost.MsPerByte * Math.Pow(Math.Max(sample, 1e-9) / _cost.MsPerByte, weight) }, true);
        }
    }
}
