using Ocs.Lattice.Planning;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Admission;

/// <summary>A query that was asked, with the cached views that answer it.</summary>
public sealed class Asked(Demand demand)
{
    /// <summary>The latest instance, whose terms reflect the latest catalog.</summary>
    public Demand Demand { get; internal set; } = demand;

    /// <summary>How often it was asked, with older times counting for less.</summary>
    public double Frequency { get; internal set; }

    public double WarehouseMs { get; internal set; }

    public bool IsAnswered => Sources.Count > 0 || PeerMs is not null;

    /// <summary>Its cost at a peer, if one was last known to answer it.</summary>
    internal double? PeerMs { get; set; }

    /// <summary>Cheapest first.</summary>
    internal List<ViewEntry> Sources { get; } = [];

    /// <summary>The paper's cost(v, M), where M is the cache without <paramref name="gone"/>.</summary>
    internal double CostWithout(IReadOnlySet<ViewEntry> gone) => CostFrom(Sources.Find(view => !gone.Contains(view)));

    internal double CostFrom(ViewEntry? view) => Math.Min(Math.Min(WarehouseMs, PeerMs ?? WarehouseMs), view is null ? WarehouseMs : Costs.RollUpMs(view.Cells));
}

/// <summary>
/// The part of the lattice that matters: the queries that were asked, the views that are cached, and which answers which.
/// The paper walks the whole lattice, but a node that nobody asked for has frequency zero and adds nothing to any benefit.
/// </summary>
/// <param name="maxDemands">Past this many distinct queries, the rarest are forgotten.</param>
/// <param name="halfLife">After this many queries, an old one counts for half.</param>
public sealed class Ledger(int maxDemands, int halfLife)
{
    /// <summary>
    /// How much of a filtered query counts for its own constants. The rest counts for its grain: what follows it is likelier
    /// to have other constants, which only an unsliced view answers.
    /// </summary>
    private const double OwnSliceShare = 0.2;

    private const double NewMeasureShare = 0.15;
    private const int AgeingSteps = 8;

    private readonly Dictionary<Demand, Asked> _asked = [];
    private readonly Dictionary<ViewEntry, Usage> _views = [];
    private long _queries;
    private long _events;

    public Hierarchies Hierarchies { get; private set; } = Hierarchies.None;

    public IReadOnlyCollection<Asked> Demands => _asked.Values;

    public IReadOnlyCollection<ViewEntry> Views => _views.Keys;

    public long Bytes { get; private set; }

    /// <param name="source">The view that answered, if one did.</param>
    /// <param name="times">Less than one for a query that did not need a view.</param>
    public void Record(Demand demand, double warehouseMs, ViewEntry? source, double times = 1)
    {
        var isNew = !_asked.ContainsKey(demand.Unsliced);
        if (isNew)
            Foresee(demand.Exact);
        Count(demand.Unsliced, warehouseMs, times * (1 - OwnSliceShare));
        Count(demand, warehouseMs, times * OwnSliceShare);
        if (source is not null && _views.TryGetValue(source, out var usage))
        {
            (usage.Frequency, usage.LastUsed) = (usage.Frequency + 1, ++_events);

            // Queries never seen before keep coming, and only wide views answer them. Without this credit, a view
            // whose past queries all have small views of their own would be worth nothing.
            if (isNew)
                Count(usage.Whole, warehouseMs, times);
        }
        if (++_queries % Math.Max(1, halfLife / AgeingSteps) == 0)
            Age();
        if (_asked.Count > maxDemands)
            ForgetRarest();
    }

    /// <summary>
    /// A peer answered. The paper prices such a query at the warehouse, to save messages. The peer's price is known here for
    /// nothing, and keeps a node from spending its memory on what the cluster already holds.
    /// </summary>
    /// <param name="isSliced">Whether the peer's view serves only these constants.</param>
    public void RecordShared(Demand demand, double warehouseMs, double peerMs, bool isSliced)
    {
        Record(demand, warehouseMs, null);
        foreach (var answered in isSliced ? [demand] : new[] { demand, demand.Unsliced })
        {
            if (_asked.TryGetValue(answered, out var asked))
                asked.PeerMs = peerMs;
        }
    }

    /// <summary>Prices a star's demands by what the peers hold now, so that a load adds to the cluster's views and does not repeat them.</summary>
    /// <param name="elsewhere">Each view with what an answer from it costs.</param>
    public void PriceAt(Term star, IEnumerable<(Listing View, double Ms)> elsewhere)
    {
        var views = elsewhere.OrderBy(other => other.Ms).ToList();
        foreach (var asked in _asked.Values.Where(asked => asked.Demand.Exact.Star.Equals(star)))
        {
            var question = views.Count == 0 ? null : Question.Of(asked.Demand, Hierarchies, _ => 0);
            asked.PeerMs = views.FindIndex(other => question!.MayBeAnsweredBy(other.View)) is >= 0 and var best ? views[best].Ms : null;
        }
    }

    /// <param name="frequency">That of the view whose place it takes.</param>
    public void Add(ViewEntry view, double frequency = 1)
    {
        _views.Add(view, new Usage(view.Key.AsDemand()) { Frequency = frequency, LastUsed = ++_events });
        Bytes += view.Bytes;
        foreach (var asked in AnsweredBy(view.Key))
        {
            var place = asked.Sources.FindIndex(other => other.Cells > view.Cells);
            asked.Sources.Insert(place < 0 ? asked.Sources.Count : place, view);
        }
    }

    public void Remove(ViewEntry view)
    {
        if (!_views.Remove(view))
            return;
        Bytes -= view.Bytes;
        foreach (var asked in _asked.Values)
            asked.Sources.Remove(view);
    }

    public void Learn(Hierarchies hierarchies)
    {
        Hierarchies = hierarchies;
        foreach (var asked in _asked.Values)
            FindSources(asked);
    }

    /// <summary>The time that a cached view saves: what the asked queries would cost more without it.</summary>
    public Dictionary<ViewEntry, double> Benefits(IReadOnlySet<ViewEntry> gone)
    {
        var benefits = _views.Keys.Where(view => !gone.Contains(view)).ToDictionary(view => view, _ => 0.0);
        foreach (var asked in _asked.Values)
        {
            ViewEntry? best = null, next = null;
            for (var i = 0; i < asked.Sources.Count && next is null; i++)
            {
                if (gone.Contains(asked.Sources[i]))
                    continue;
                if (best is null)
                    best = asked.Sources[i];
                else
                    next = asked.Sources[i];
            }
            if (best is not null)
                benefits[best] += asked.Frequency * (asked.CostFrom(next) - asked.CostFrom(best));
        }
        return benefits;
    }

    /// <summary>What the asked queries would save with the candidate, and lose without the victims.</summary>
    /// <remarks>
    /// Both are measured against the cache without the victims. Against the present cache, a view that covers its victims
    /// would get no credit for the queries that it takes over from them.
    /// </remarks>
    public (double GainedMs, double LostMs) Exchange(ViewEntry candidate, IReadOnlySet<ViewEntry> victims) => (
        AnsweredBy(candidate.Key).Sum(asked => asked.Frequency * Math.Max(0, asked.CostWithout(victims) - asked.CostFrom(candidate))),
        _asked.Values.Sum(asked => asked.Frequency * (asked.CostWithout(victims) - asked.CostFrom(asked.Sources.FirstOrDefault()))));

    /// <summary>How often the view was the cheapest source.</summary>
    public double FrequencyOf(ViewEntry view) => _views[view].Frequency;

    /// <summary>How often a candidate would have been the cheapest source, had the victims been gone.</summary>
    public double FrequencyOf(ViewEntry candidate, IReadOnlySet<ViewEntry> victims) =>
        AnsweredBy(candidate.Key).Where(asked => asked.CostFrom(candidate) < asked.CostWithout(victims)).Sum(asked => asked.Frequency);

    internal IEnumerable<Asked> AnsweredBy(ViewKey key) => _asked.Values.Where(asked => asked.Demand.IsAnsweredBy(key, Hierarchies));

    public long LastUseOf(ViewEntry view) => _views[view].LastUsed;

    /// <summary>A measure that is new to a star will be asked for at the grains that are popular, and no view holds it at any of them.</summary>
    private void Foresee(ViewKey asked)
    {
        var others = _asked.Values.Where(other => other.Demand.Exact.Star.Equals(asked.Star) && other.Demand.Filters.Count == 0).ToList();
        if (others.Exists(other => asked.Measures.IsSubsetOf(other.Demand.Exact.Measures)))
            return;
        foreach (var other in others.OrderByDescending(other => other.Frequency).Take(maxDemands / 4).ToList())
            Count((other.Demand.Exact with { Measures = asked.Measures }).AsDemand(), other.WarehouseMs, NewMeasureShare * other.Frequency);
    }

    private void Count(Demand demand, double warehouseMs, double times)
    {
        if (!_asked.TryGetValue(demand, out var asked))
        {
            _asked.Add(demand, asked = new Asked(demand));
            FindSources(asked);
        }
        (asked.Demand, asked.Frequency, asked.WarehouseMs, asked.PeerMs) = (demand, asked.Frequency + times, warehouseMs, null);
    }

    private void FindSources(Asked asked)
    {
        asked.Sources.Clear();
        asked.Sources.AddRange(_views.Keys.Where(view => asked.Demand.IsAnsweredBy(view.Key, Hierarchies)).OrderBy(view => view.Cells));
    }

    private void Age()
    {
        var factor = Math.Pow(0.5, 1.0 / AgeingSteps);
        foreach (var asked in _asked.Values)
            asked.Frequency *= factor;
        foreach (var usage in _views.Values)
            usage.Frequency *= factor;
    }

    private void ForgetRarest()
    {
        foreach (var asked in _asked.Values.OrderBy(asked => asked.Frequency).Take(maxDemands / 4 + 1).ToList())
            _asked.Remove(asked.Demand);
    }

    private sealed class Usage(Demand whole)
    {
        public Demand Whole { get; } = whole;

        public double Frequency { get; set; }

        public long LastUsed { get; set; }
    }
}
