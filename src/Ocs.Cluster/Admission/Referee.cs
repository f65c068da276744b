using Ocs.Cluster.Pool;
using Ocs.Cluster.Sharing;
using Ocs.Cluster.Sharing.Directories;
using Ocs.Lattice.Admission;
using Ocs.Lattice.Planning;
using Ocs.Lattice.Routing;
using Ocs.Lattice.Views;

namespace Ocs.Cluster.Admission;

/// <summary>Admission's way to the coordinator, which under centralized control decides what a full node keeps.</summary>
internal sealed class Referee(Neighbourhood peers)
{
    private static readonly HashSet<ViewEntry> Nobody = [];

    public bool IsInCharge => peers.Mode == ControlMode.Centralized;

    /// <summary>Reads the ledger before it returns. The result has one verdict for each candidate, or is null if the coordinator gave none.</summary>
    public async Task<Verdict[]?> AskAsync(Ledger ledger, IReadOnlyList<ViewEstimate> candidates, long freeBytes)
    {
        var request = new Admit(
            [.. candidates.Select(view => new SentNewcomer(view.Bytes, view.PeakBytes - freeBytes, ledger.FrequencyOf(view, Nobody) * view.LoadMs))],
            [.. ledger.Views.Cast<CachedView>().Select(view => view.Id)],
            [.. ledger.Views.Select(ledger.FrequencyOf)]);
        return (await peers.Control.TryAskDirectoryAsync<Verdicts>(request, CancellationToken.None))?.ByNewcomer;
    }
}
