using Ocs.Cluster.Coordination;
using Ocs.Cluster.Network;
using Ocs.Lattice.Admission;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Sharing.Directories;

/// <summary>The coordinator's side of the directory. It is never saved: a new coordinator has the nodes report again.</summary>
internal sealed class CentralDirectory(PlanCosts costs) : IDirectory
{
    private const int MaxPlans = 16;

    private readonly ViewDirectory _views = new();
    private readonly Dictionary<string, long> _reports = [];

    public IPeerMessage Answer(string from, IDirectoryRequest request, Topology topology, Membership members) => request switch
    {
        ReportViews report => File(from, report, members),
        PlanQuery query => Plan(from, query, topology, members),
        Admit admit => Judge(from, admit, topology),
        _ => throw new PeerException($"the directory knows no request {request.GetType().Name}"),
    };

    private Filed File(string from, ReportViews report, Membership members)
    {
        foreach (var gone in _reports.Keys.Where(node => node != members.Self && members[node] is null).ToList())
            Forget(gone);
        if (report.Number != _reports.GetValueOrDefault(from) + 1)
            Forget(from);
        if (report.Number != _reports.GetValueOrDefault(from) + 1)
            return new Filed(false);
        _reports[from] = report.Number;
        _views.File(from, report.Added.Select(view => view.Open()), report.Removed, report.Links.ToDictionary(link => link.To, link => new LinkCost(link.RoundTripMs, link.MsPerByte)));
        return new Filed(true);
    }

    private Planned Plan(string from, PlanQuery query, Topology topology, Membership members)
    {
        // A plan that overlooked a node could start a needless load, so the asker polls instead.
        var usable = Array.FindAll(query.Usable, node => node == members.Self || members[node] is not null);
        return new(usable.Length < query.Usable.Length || !usable.All(_reports.ContainsKey)
            ? null
            : [.. _views.Plan(from, query.Question.Open(), usable, topology, costs).Take(MaxPlans).Select(SentPlan.Of)]);
    }

    private Verdicts Judge(string from, Admit admit, Topology topology)
    {
        var newcomers = admit.Newcomers.Select(view => new Newcomer(view.Bytes, view.LackingBytes, view.Penalty));
        return new(!_reports.ContainsKey(from) ? null
            : [.. _views.Admit(from, newcomers, admit.Views.Zip(admit.Frequencies).ToDictionary(), topology, costs).Select(victims => new Verdict(victims))]);
    }

    private void Forget(string node)
    {
        _reports.Remove(node);
        _views.Forget(node);
    }
}
