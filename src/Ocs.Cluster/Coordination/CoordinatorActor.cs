using Akka.Actor;
using Ocs.Cluster.Coordination.Journals;
using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>What a coordinator needs of the node that it runs on.</summary>
/// <param name="Seat">Told of the actor once it has recovered, and again with false when it stops.</param>
internal sealed record Office(
    INetwork Network, ClusterSettings Settings, Journal Journal, Func<IDirectory> NewDirectory, Action<IActorRef, bool> Seat, TimeProvider Time);

internal sealed record Petition(string From, ICoordinatorRequest Request);

/// <summary>
/// The cluster's singleton: the paper's central site. It recovers the charter from the journal and from the nodes, keeps
/// the directory, and runs auto. The journal is written beside its mailbox, so a slow or lost one delays no plan.
/// </summary>
internal sealed class CoordinatorActor : ReceiveActor, IWithTimers
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(500);

    private readonly Office _office;
    private readonly IDirectory _directory;
    private readonly long _term = Random.Shared.NextInt64(1, long.MaxValue);
    private readonly Dictionary<string, double> _delays = [];
    private Charter _charter;
    private AutoMode _auto;
    private Standing _standing;

    public CoordinatorActor(Office office)
    {
        (_office, _directory) = (office, office.NewDirectory());
        (_charter, _auto) = (Charter.Seed(Settings), new AutoMode(Settings.Auto));
        _standing = ControlState.Before(_charter).Standing;
        Receive<Recovered>(OnRecovered);
        Receive<Petition>(OnPetition);
        Receive<Saved>(OnSaved);
        Receive<Tick>(_ => OnTick());
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private CoordinatorSettings Settings => _office.Settings.Coordinator;

    protected override void PreStart() => Task.Run(RecoverAsync).PipeTo(Self);

    protected override void PostStop() => _office.Seat(Self, false);

    private async Task<Recovered> RecoverAsync()
    {
        var members = _office.Network.Members;
        await _office.Journal.TryReadAsync();
        var memories = await Task.WhenAll(members.Names
            .Select(node => _office.Network.TryAskAsync(node, new Recall(), _office.Settings.ControlDeadline, CancellationToken.None)));
        return new Recovered([.. memories.OfType<Standing>()]);
    }

    private void OnRecovered(Recovered recovered)
    {
        var known = recovered.Memories.Select(standing => (Standing: standing, Charter: CharterFormat.Read(standing.Charter))).ToList();
        var charter = known.Aggregate(_charter.Merge(_office.Journal.Saved), (merged, other) => merged.Merge(other.Charter));

        // Auto goes on from where the last coordinator left it.
        var last = known.Find(other => other.Standing.Term != 0 && other.Charter.ModeRevision == charter.ModeRevision).Standing;
        (_charter, _auto) = (charter, last is null || charter.Chosen is not null ? _auto : new AutoMode(Settings.Auto, last.Mode, last.Reason));
        Adopt(charter);
        _office.Seat(Self, true);
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);
    }

    private void OnPetition(Petition petition)
    {
        switch (petition.Request)
        {
            case IDirectoryRequest request:
                Sender.Tell(_directory.Answer(petition.From, request, _charter.Rules.Topology, _office.Network.Members));
                break;
            case CheckIn checkIn:
                _delays[petition.From] = checkIn.DelayMs;
                if (checkIn.Known is { } known)
                    Adopt(CharterFormat.Read(known.Charter));
                Sender.Tell(checkIn.Term == _term && checkIn.Number == _standing.Number ? Done.Instance : _standing);
                break;
            case ChooseMode choice:
                var (sender, now) = (Sender, _office.Time.GetUtcNow());
                var chosen = _charter.Choose(choice.Mode, now);
                _office.Journal.SaveAsync(saved => chosen.Merge(saved).Choose(choice.Mode, now))
                    .PipeTo(Self, sender, success: saved => new Saved(saved, null), failure: error => new Saved(null, error.Message));
                break;
        }
    }

    private void OnSaved(Saved saved)
    {
        Adopt(saved.Charter);
        Sender.Tell(saved.Failure is null ? _standing : new NotSaved(saved.Failure));
    }

    private void OnTick()
    {
        // A journal that was down at the start may hold something later than any node remembered.
        Adopt(_office.Journal.Saved);
        var members = _office.Network.Members;
        foreach (var node in _delays.Keys.Where(node => node != members.Self && members[node] is not { IsResponsive: true }).ToList())
            _delays.Remove(node);
        var delays = _delays.Where(delay => delay.Key != members.Self).Select(delay => delay.Value).Order().ToList();
        if (_charter.Chosen is null && _auto.Observe(1 + members.Peers.Count, delays.ElementAtOrDefault((delays.Count - 1) / 2), _office.Time.GetElapsedTime(0)))
            Announce();
    }

    private void Adopt(Charter? other)
    {
        var charter = _charter.Merge(other).Enact(Settings.Given, _office.Time.GetUtcNow());
        if (charter.ModeRevision != _charter.ModeRevision)
            _auto = new AutoMode(Settings.Auto);
        if (charter != _charter || _standing.Term != _term)
        {
            _charter = charter;
            Announce();
        }
        _office.Journal.Keep(charter);
    }

    private void Announce() => _standing = new Standing(_term, _standing.Number + 1, CharterFormat.Write(_charter), _charter.Chosen ?? _auto.Mode, _auto.Reason);

    private sealed record Recovered(Standing[] Memories);

    private sealed record Saved(Charter? Charter, string? Failure);

    private sealed record Tick;
}
