using Ocs.Lattice.Views;

namespace Ocs.Lattice.Admission;

/// <summary>
/// SPF. Goodness is frequency times cost over size, blind to the other views. The paper counts the queries that a view
/// answers exactly; loads here are wider than any query, so this counts those that it answered as the cheapest source.
/// </summary>
internal sealed class SmallestPenaltyFirst : AdmissionPolicy
{
    protected override ViewEntry NextVictim(Ledger ledger, IReadOnlySet<ViewEntry> gone) => Least(ledger, gone, view => Penalty(ledger, view) / view.Bytes);

    protected override bool IsWorth(Ledger ledger, ViewEntry candidate, IReadOnlySet<ViewEntry> victims) =>
        victims.Sum(view => Penalty(ledger, view)) / victims.Sum(view => view.Bytes) < ledger.FrequencyOf(candidate, victims) * candidate.LoadMs / candidate.Bytes;

    private static double Penalty(Ledger ledger, ViewEntry view) => ledger.FrequencyOf(view) * view.LoadMs;
}
