using System.Collections.Immutable;
using Ocs.Lattice.Views;

namespace Ocs.Lattice.Admission;

/// <summary>
/// LBF. A view's goodness is the time it saves, given the other views, for each byte. Victims are chosen greedily, since
/// each eviction changes what the rest are worth, and go only if their combined goodness is below the newcomer's.
/// </summary>
internal sealed class LowestBenefitFirst : AdmissionPolicy
{
    protected override ViewEntry NextVictim(Ledger ledger, IReadOnlySet<ViewEntry> gone)
    {
        var benefits = ledger.Benefits(gone);
        return Least(ledger, gone, view => benefits[view] / view.Bytes);
    }

    // Both sides are measured against the cache without the victims. Against the present cache, a view that covers
    // its victims would get no credit for the queries that it takes over from them.
    protected override bool IsWorth(Ledger ledger, ViewEntry candidate, IReadOnlySet<ViewEntry> victims)
    {
        var lost = ledger.Demands.Sum(asked => asked.Frequency * (asked.CostWithout(victims) - asked.CostWithout(ImmutableHashSet<ViewEntry>.Empty)));
        var gained = ledger.AnsweredBy(candidate.Key).Sum(asked => asked.Frequency * Math.Max(0, asked.CostWithout(victims) - asked.CostFrom(candidate)));
        return lost / victims.Sum(view => view.Bytes) < gained / candidate.Bytes;
    }
}
