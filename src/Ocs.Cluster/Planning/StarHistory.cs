using Ocs.Lattice.Views;

namespace Ocs.Cluster.Planning;

/// <summary>How far a load reaches. After a failure the next try is one step narrower.</summary>
internal enum Reach
{
    Widened,

    /// <summary>The query's own attributes and measures, for all rows.</summary>
    OwnGrain,

    /// <summary>The query's own rows too, which is the only safe way to compute, say, a quotient that a filter guards.</summary>
    OwnSlice,
    Nothing,
}

/// <summary>What a star's failed loads have taught. It is forgotten now and then, since the data may have been mended.</summary>
internal sealed class StarHistory
{
    private const int MaxEntries = 1000;
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(10);

    private readonly Dictionary<ViewKey, Reach> _reach = [];
    private readonly HashSet<ViewKey> _hopeless = [];
    private long? _since;

    /// <summary>Computed terms that were in a load that failed. They are not added to other queries' loads.</summary>
    public HashSet<Term> Suspects { get; } = [];

    /// <summary>The factor by which sizes have proved larger than estimated.</summary>
    public double Margin { get; private set; } = 1;

    public Reach ReachFor(Demand demand, TimeProvider time)
    {
        if (_since is not { } since || time.GetElapsedTime(since) > Memory || _reach.Count + _hopeless.Count + Suspects.Count > MaxEntries)
        {
            _since = time.GetTimestamp();
            _reach.Clear();
            _hopeless.Clear();
            Suspects.Clear();
        }
        return _hopeless.Contains(demand.Exact) ? Reach.Nothing : _reach.GetValueOrDefault(demand.Grain);
    }

    public void Failed(Demand demand, Reach reach)
    {
        if (reach == Reach.OwnSlice)
            _hopeless.Add(demand.Exact);
        else
            _reach[demand.Grain] = reach + 1;
    }

    public void Outgrew() => Margin = Math.Min(16, Margin * 2);

    public void Loaded(ViewKey key)
    {
        Margin = Math.Max(1, Margin * 0.7);
        if (key.Slice.Count == 0)
            Suspects.ExceptWith(key.Attributes.Concat(key.Measures));
    }
}
