using Ocs.Lattice.Views;

namespace Ocs.Lattice.Admission;

/// <summary>Decides what leaves a full cache, and whether a new view is worth that (Kalnis and Papadias, section 4).</summary>
public abstract class AdmissionPolicy
{
    public static IReadOnlyDictionary<string, AdmissionPolicy> ByName { get; } = new Dictionary<string, AdmissionPolicy>(StringComparer.OrdinalIgnoreCase)
    {
        ["lbf"] = new LowestBenefitFirst(),
        ["spf"] = new SmallestPenaltyFirst(),
        ["lru"] = new LeastRecentlyUsed(),
        ["lfu"] = new LeastFrequentlyUsed(),
    };

    /// <summary>Views that free at least <paramref name="bytes"/>; null if all of them together do not.</summary>
    public IReadOnlySet<ViewEntry>? ChooseVictims(Ledger ledger, long bytes)
    {
        if (bytes > ledger.Bytes)
            return null;
        var victims = new HashSet<ViewEntry>();
        while (bytes > 0)
        {
            var victim = NextVictim(ledger, victims);
            victims.Add(victim);
            bytes -= victim.Bytes;
        }
        return victims;
    }

    /// <summary>The views to evict for a candidate that lacks <paramref name="bytes"/> of room; null if it is refused.</summary>
    public IReadOnlySet<ViewEntry>? Admit(Ledger ledger, ViewEntry candidate, long bytes) =>
        ChooseVictims(ledger, bytes) is { } victims && (victims.Count == 0 || IsWorth(ledger, candidate, victims)) ? victims : null;

    protected abstract ViewEntry NextVictim(Ledger ledger, IReadOnlySet<ViewEntry> gone);

    protected virtual bool IsWorth(Ledger ledger, ViewEntry candidate, IReadOnlySet<ViewEntry> victims) => true;

    protected static ViewEntry Least(Ledger ledger, IReadOnlySet<ViewEntry> gone, Func<ViewEntry, double> worth) =>
        ledger.Views.Where(view => !gone.Contains(view)).MinBy(view => (worth(view), ledger.LastUseOf(view)))!;
}

internal sealed class LeastRecentlyUsed : AdmissionPolicy
{
    protected override ViewEntry NextVictim(Ledger ledger, IReadOnlySet<ViewEntry> gone) => Least(ledger, gone, _ => 0);
}

internal sealed class LeastFrequentlyUsed : AdmissionPolicy
{
    protected override ViewEntry NextVictim(Ledger ledger, IReadOnlySet<ViewEntry> gone) => Least(ledger, gone, ledger.FrequencyOf);
}
