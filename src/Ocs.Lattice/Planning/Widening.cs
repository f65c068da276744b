using Ocs.Lattice.Admission;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Planning;

/// <summary>A view that could be made, with the memory that making it would take.</summary>
public class ViewEstimate(ViewKey key, long cells, long bytes, double loadMs, long peakBytes) : ViewEntry(key, cells, bytes, loadMs)
{
    public long PeakBytes { get; } = peakBytes;
}

/// <summary>Where a new view would come from: the warehouse, or a finer view.</summary>
public interface IViewSupply
{
    /// <summary>Attributes and measures that nobody has asked for yet but somebody may, the likeliest first.</summary>
    IReadOnlyList<Term> SpareAttributes { get; }

    IReadOnlyList<Term> SpareMeasures { get; }

    /// <summary>Whether a spare attribute is a level of a dimension, and not another name for its key or a column of the fact table.</summary>
    bool IsLevel(Term attribute);

    /// <summary>Whether a term that another query asked for may be added to a view.</summary>
    bool MayAdd(Term term);

    /// <summary>Whether the view holds the attribute, or one that rolls up to it.</summary>
    bool Yields(ViewKey key, Term attribute);

    /// <summary>The view without its redundant attributes, and its size; null if it cannot be made within the limits.</summary>
    ViewEstimate? Estimate(ViewKey key, long maxPeakBytes);
}

/// <summary>
/// Chooses what to load on a miss. A scan of the fact table costs much the same whatever it brings back, so a load
/// takes on the attributes that promise most for each doubling of its size, until its budget is spent.
/// </summary>
public sealed class Widening(Ledger ledger, IViewSupply supply)
{
    /// <summary>What a query that is already answered promises, beside one that is not. It hints at queries to come.</summary>
    private const double AnsweredWeight = 0.05;

    private const int GuessShare = 2;
    private const int MaxGrains = 64;
    private const int MaxAttributes = 24;
    private const int MaxMeasures = 48;

    /// <summary>How many of a query's filters are tried as slices of their own.</summary>
    public const int MaxSlices = 4;

    /// <summary>The longest load that burdens the warehouse little more than the query which missed.</summary>
    public static double ShortLoadMs(double queryMs) => Math.Max(Costs.NegligibleLoadMs, 1.5 * queryMs);

    /// <summary>
    /// Rent or buy, for when memory is short. A load that takes much longer than the query which missed must be paid for
    /// by the queries that it would have answered, less those that its victims did: twice over, since it may not stay long.
    /// </summary>
    public static bool Pays(Ledger ledger, ViewEntry load, IReadOnlySet<ViewEntry> victims, double queryMs)
    {
        if (load.LoadMs <= ShortLoadMs(queryMs))
            return true;
        var (gained, lost) = ledger.Exchange(load, victims);
        return gained - lost >= 2 * load.LoadMs;
    }

    /// <summary>Views that answer the query, the most promising first: unsliced before sliced, and wide before narrow.</summary>
    public IEnumerable<ViewEstimate> Candidates(Demand demand, long maxPeakBytes)
    {
        var grains = Grains(demand.Exact.Star);
        foreach (var start in Starts(demand, maxPeakBytes))
        {
            for (var budget = maxPeakBytes; budget >= start.PeakBytes; budget /= 3)
            {
                var wide = Widen(start, grains, budget);
                if (wide.Key == start.Key)
                    break;
                yield return wide;
                budget = wide.PeakBytes;
            }
            yield return start;
        }
    }

    private IEnumerable<ViewEstimate> Starts(Demand demand, long maxPeakBytes)
    {
        if (supply.Estimate(demand.Grain, maxPeakBytes) is { } whole)
            yield return whole;
        if (demand.Filters.Count > 1)
        {
            var slices = demand.Filters.Take(MaxSlices).Select(filter => supply.Estimate(demand.SlicedBy([filter.Term]), maxPeakBytes));
            if (slices.OfType<ViewEstimate>().MinBy(slice => slice.Cells) is { } narrowest)
                yield return narrowest;
        }
        if (demand.Filters.Count > 0 && supply.Estimate(demand.Exact, maxPeakBytes) is { } exact)
            yield return exact;
    }

    private List<(ViewKey Key, double Weight)> Grains(Term star) =>
    [
        .. ledger.Demands.Where(asked => asked.Demand.Exact.Star.Equals(star))
            .GroupBy(asked => asked.Demand.Grain, asked => asked.Frequency * (asked.IsAnswered ? AnsweredWeight : 1))
            .Select(grain => (grain.Key, Weight: grain.Sum()))
            .OrderByDescending(grain => grain.Weight),
    ];

    private ViewEstimate Widen(ViewEstimate view, List<(ViewKey Key, double Weight)> grains, long budget)
    {
        // Measures first: each adds a few bytes to a cell, where an attribute multiplies the cells.
        view = AddMeasures(view, grains.SelectMany(grain => grain.Key.Measures).Distinct(), budget);

        var wanted = grains.Where(grain => grain.Key.Attributes.All(supply.MayAdd))
            .GroupBy(grain => grain.Key.Attributes, grain => grain.Weight).Select(grain => (Attributes: grain.Key, Weight: grain.Sum())).Take(MaxGrains).ToList();
        while (BestStep(view, wanted, budget) is { } wider)
            view = wider;

        // Base cells answer nearly anything.
        var spare = supply.SpareAttributes.Where(supply.MayAdd).ToList();
        if (With(view, [.. spare], budget) is { } baseCells)
            return AddMeasures(baseCells, supply.SpareMeasures, budget);

        // Short of them, a guess gets a share of the budget, and must cost next to no time unless it is a finer level
        // of an attribute that is there already. Analysts drill down, and a stream of keys brings any level for nothing.
        foreach (var attribute in spare)
        {
            if (With(view, [attribute], budget / GuessShare) is { } wider
                && (IsCheap(wider) || (supply.IsLevel(attribute) && wider.Key.Attributes.Count <= view.Key.Attributes.Count)))
            {
                view = wider;
            }
        }
        return AddMeasures(view, supply.SpareMeasures, budget / GuessShare) is var measured && IsCheap(measured) ? measured : view;

        static bool IsCheap(ViewEstimate load) => load.LoadMs <= Costs.NegligibleLoadMs;
    }

    private ViewEstimate? BestStep(ViewEstimate view, List<(TermSet Attributes, double Weight)> wanted, long budget)
    {
        wanted.RemoveAll(grain => Covers(view.Key, grain.Attributes));
        ViewEstimate? best = null;
        var bestPromise = 0.0;
        foreach (var (attributes, _) in wanted)
        {
            if (With(view, attributes, budget) is not { } wider)
                continue;
            var promise = wanted.Where(grain => Covers(wider.Key, grain.Attributes)).Sum(grain => grain.Weight)
                / Math.Log(0.1 + Math.Max(1, (double)wider.Bytes / view.Bytes));
            if (promise > bestPromise)
                (best, bestPromise) = (wider, promise);
        }
        return best;

        bool Covers(ViewKey key, TermSet attributes) => attributes.All(attribute => supply.Yields(key, attribute));
    }

    private ViewEstimate? With(ViewEstimate view, TermSet attributes, long budget) =>
        supply.Estimate(view.Key with { Attributes = [.. view.Key.Attributes, .. attributes] }, budget) is { Key.Attributes.Count: <= MaxAttributes } wider ? wider : null;

    private ViewEstimate AddMeasures(ViewEstimate view, IEnumerable<Term> measures, long budget)
    {
        foreach (var measure in measures.Where(supply.MayAdd))
        {
            if (view.Key.Measures.Count < MaxMeasures && !view.Key.Measures.Contains(measure))
                view = supply.Estimate(view.Key with { Measures = [.. view.Key.Measures, measure] }, budget) ?? view;
        }
        return view;
    }
}
