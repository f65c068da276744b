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

    protected override bool IsWorth(Ledger ledger, ViewEntry candidate, IReadOnlySet<ViewEntry> victims)
    {
        var (gained, lost) = ledger.Exchange(candidate, victims);
        return lost / victims.Sum(view => view.Bytes) < gained / candidate.Bytes;
    }
}
