using Akka.Actor;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Coordination.Journals;
using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>A node's side of the coordinator. It asks the oldest node, where the singleton runs, and fails at once while there is none.</summary>
internal sealed class Control : IAsyncDisposable
{
    /// <summary>Long enough for a dead coordinator to be replaced.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly Office _office;
    private readonly ILogger _logger;
    private readonly Follower _follower;
    private readonly Lazy<IActorRef> _lone;
    private IActorRef? _seated;

    /// <param name="system">The node's own, where a cluster of one runs its coordinator.</param>
    public Control(ActorSystem system, INetwork network, ClusterSettings settings, Func<IDirectory> newDirectory, TimeProvider time, ILogger logger)
    {
        var office = _office = new Office(network, settings, new Journal(settings.Coordinator.Journal, time, logger), newDirectory, Seat, time);
        (_logger, _follower, Singleton) = (logger, new Follower(office, logger), Props.Create(() => new CoordinatorActor(office)));
        _lone = new(() => system.ActorOf(Singleton, "coordinator"));
        network.Handle<ToCoordinator, IPeerMessage>((from, to) => new(Volatile.Read(ref _seated) is { } coordinator
            ? coordinator.Ask<IPeerMessage>(new Petition(from, to.Request), Patience)
            : throw new PeerException("it runs no coordinator")));
    }

    public Props Singleton { get; }

    public ControlState State => _follower.State;

    public void Start()
    {
        if (_office.Settings.Network is null)
            return;
        if (_office.Journal.Address.IsPrivate)
            _logger.NoSharedJournal(_office.Journal.Address);
        _follower.Start();
    }

    /// <summary>The state, for an operator. A cluster of one has no use for a coordinator until somebody asks about it.</summary>
    public async Task<ControlState> InspectAsync(CancellationToken cancel)
    {
        if (_office.Settings.Network is null)
            await InsistAsync(_follower.CheckInAsync, cancel);
        return State;
    }

    /// <summary>Saves the choice, and waits until every node that answers works in the new mode.</summary>
    /// <param name="mode">Null for auto.</param>
    /// <exception cref="PeerException">No coordinator answered, or its journal failed. The message is for the operator.</exception>
    public async Task SwitchAsync(ControlMode? mode, CancellationToken cancel)
    {
        var network = _office.Network;
        var reply = await InsistAsync(
            () => network.AskAsync(network.Members.Oldest ?? throw new PeerException("this node is not in a cluster"), new ToCoordinator(new ChooseMode(mode)), Patience, cancel), cancel);
        if (reply is NotSaved failure)
            throw new PeerException($"the mode stays as it was, because the journal cannot be written: {failure.Reason}");
        await Task.WhenAll(network.Members.Names.Select(node => network.TryAskAsync(node, new CatchUp(), Patience, cancel)));
    }

    /// <summary>Null if no coordinator replied in time.</summary>
    public async Task<TReply?> TryAskDirectoryAsync<TReply>(IDirectoryRequest request, CancellationToken cancel) where TReply : class, IPeerMessage =>
        State.Coordinator is { } node ? await _office.Network.TryAskAsync(node, new ToCoordinator(request), _office.Settings.ControlDeadline, cancel) as TReply : null;

    public async ValueTask DisposeAsync()
    {
        await _follower.DisposeAsync();
        await _office.Journal.DisposeAsync();
    }

    private async Task<T> InsistAsync<T>(Func<Task<T>> ask, CancellationToken cancel)
    {
        if (_office.Settings.Network is null)
            _ = _lone.Value;
        for (var start = _office.Time.GetTimestamp(); ; await Task.Delay(Pause, _office.Time, cancel))
        {
            try
            {
                return await ask();
            }
            catch (PeerException error)
            {
                if (_office.Time.GetElapsedTime(start) > Patience)
                    throw new PeerException($"no coordinator answers: {error.Message}", error);
            }
        }
    }

    private void Seat(IActorRef coordinator, bool isSeated)
    {
        if (isSeated)
            Volatile.Write(ref _seated, coordinator);
        else
            Interlocked.CompareExchange(ref _seated, null, coordinator);
    }
}
