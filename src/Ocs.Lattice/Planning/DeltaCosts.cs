using Ocs.Lattice.Views;

namespace Ocs.Lattice.Planning;

/// <summary>Whether an outdated view is merged with its delta or loaded again (Kalnis and Papadias, section 5).</summary>
public static class DeltaCosts
{
    private const double ReadMsPerField = 1.5e-4, MergeMsPerValue = 1.5e-4, CopyMsPerValue = 2e-6;
    private const int BytesPerField = 8;

    /// <summary>A reload's time is all the warehouse's, which everyone shares. Most of a merge's is one node's, in the background.</summary>
    private const double ReloadWeight = 3;

    /// <summary>The paper's cost(delta), at the warehouse. Its log has whole rows.</summary>
    public static double ReadMs(WarehouseCosts warehouse, long rows, int fields) =>
        2 * warehouse.RoundTripMs + (double)rows * fields * (ReadMsPerField + BytesPerField * warehouse.MsPerByte);

    /// <summary>The paper's size(delta) + size(view).</summary>
    public static double MergeMs(ViewEntry view, long rows) => (view.Key.Attributes.Count + view.Key.Measures.Count) * (rows * MergeMsPerValue + view.Cells * CopyMsPerValue);

    /// <summary>A short merge always wins, since it needs no lock and leaves the warehouse alone.</summary>
    /// <param name="sharers">How many views wait for the same delta.</param>
    public static bool Pays(double readMs, int sharers, double mergeMs, double reloadMs) =>
        readMs / Math.Max(1, sharers) + mergeMs <= Math.Max(Costs.NegligibleLoadMs, ReloadWeight * reloadMs);
}
