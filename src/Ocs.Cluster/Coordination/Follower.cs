using Microsoft.Extensions.Logging;
using Ocs.Cluster.Coordination.Journals;
using Ocs.Cluster.Network;
using Ocs.Lattice.Routing;

namespace Ocs.Cluster.Coordination;

/// <summary>Keeps a node's state in step with the coordinator by checking in, so that a lost message mends itself.</summary>
internal sealed class Follower : IAsyncDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500), EagerInterval = TimeSpan.FromMilliseconds(100);

    private readonly Office _office;
    private readonly ILogger _logger;
    private readonly SemaphoreSlim _turn = new(1);
    private readonly CancellationTokenSource _stopping = new();
    private readonly Queue<double> _delays = [];
    private volatile ControlState _state;
    private Task _running = Task.CompletedTask;
    private int _misses;

    public Follower(Office office, ILogger logger)
    {
        (_office, _logger, _state) = (office, logger, ControlState.Before(Charter.Seed(office.Settings.Coordinator)));
        office.Network.Handle<Recall, Standing>((_, _) => new(Known()));
        office.Network.Handle<CatchUp, Done>(async (_, _) =>
        {
            var state = await CheckInAsync();
            if (office.Journal.Address.IsPrivate)
                await office.Journal.TrySaveAsync(state.Charter);
            return Done.Instance;
        });
    }

    public ControlState State => _state;

    public void Start() => _running = Task.Run(() => RunAsync(_stopping.Token));

    /// <exception cref="PeerException">No coordinator answered.</exception>
    public async Task<ControlState> CheckInAsync()
    {
        await _turn.WaitAsync();
        var (before, members, start) = (_state, _office.Network.Members, _office.Time.GetTimestamp());
        try
        {
            var node = members.Oldest ?? throw new PeerException("this node is not in a cluster");
            var checkIn = new CheckIn(before.Standing.Term, before.Standing.Number, before.Coordinator == node ? null : Known(), DelayTo(node, members.Self));
            var standing = await _office.Network.AskAsync(node, new ToCoordinator(checkIn), _office.Settings.ControlDeadline, _stopping.Token) as Standing;
            _misses = 0;
            Publish(standing is null ? before with { Coordinator = node } : new ControlState(standing, CharterFormat.Read(standing.Charter), node));
            return _state;
        }
        catch (PeerException)
        {
            // One late reply from a busy coordinator is no reason to stop asking it.
            if (before.Coordinator != members.Oldest || ++_misses > 1)
                Publish(before with { Coordinator = null });
            throw;
        }
        finally
        {
            _delays.Enqueue(_office.Time.GetElapsedTime(start).TotalMilliseconds);
            if (_delays.Count > 9)
                _delays.Dequeue();
            _turn.Release();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RunAsync(CancellationToken cancel)
    {
        var journal = _office.Journal;

        // The node's own file may be the only one that has the last choice.
        if (journal.Address.IsPrivate)
            await journal.TryReadAsync();
        while (true)
        {
            await ((Task)CheckInAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (journal.Address.IsPrivate && _state.Coordinator is not null)
                journal.Keep(_state.Charter);
            await Task.Delay(_state.Coordinator is null ? EagerInterval : Interval, _office.Time, cancel);
        }
    }

    private Standing Known() => _state is var state && state.Charter.Merge(_office.Journal.Saved) is var charter && charter == state.Charter
        ? state.Standing
        : ControlState.Before(charter).Standing;

    /// <summary>The median of the last check-ins, which wait in the same mailbox as plans. A link that the operator calls slow counts as slow.</summary>
    private double DelayTo(string node, string self) =>
        Math.Max(_delays.Order().ElementAtOrDefault(_delays.Count / 2), _state.Rules.Topology.Between(self, node)?.Cost.RoundTripMs ?? 0);

    private void Publish(ControlState state)
    {
        var (before, settings) = (_state, _office.Settings.Coordinator);
        _state = state;
        if (state.Coordinator != before.Coordinator && _office.Settings.Network is not null)
        {
            if (state.Coordinator is null)
                _logger.NoCoordinator();
            else
                _logger.CoordinatorIs(state.Coordinator);
        }
        if (state.Standing == before.Standing)
            return;

        var (isFirst, mode, chosen, given) = (before.Standing.Term == 0, ModeNames.Of(state.Mode), ModeNames.Of(state.Charter.Chosen), ModeNames.Of(settings.Mode));
        if (isFirst || state.Mode != before.Mode || state.Charter.Chosen != before.Charter.Chosen)
            _logger.ModeIs(mode, state.Choice);
        if (isFirst && settings.Mode is not null && chosen != given)
            _logger.SavedModeWins(chosen, given);
        if ((isFirst || state.Rules != before.Rules) && settings.Given.Over(state.Rules) != state.Rules)
            _logger.RulesDiffer();
        var self = _office.Network.Members.Self;
        if ((isFirst || state.Rules != before.Rules) && !state.Rules.Topology.Links.SelectMany(link => new[] { link.From, link.To }).Any(end => end is Topology.Anyone || end == self))
            _logger.NotLinked(self);
    }
}
