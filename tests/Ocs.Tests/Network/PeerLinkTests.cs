using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Ocs.Cluster.Network;
using Ocs.Cluster.Network.Joining;
using Ocs.Cluster.Network.Requests;

namespace Ocs.Tests.Network;

/// <summary>A link's health and a node's parcels, with the frames and the clock in the test's hands.</summary>
public sealed class PeerLinkTests
{
    private readonly List<Frame> _sent = [];
    private readonly Clock _clock = new();
    private readonly PeerLink _link;

    public PeerLinkTests() =>
        _link = new(new Seat("b", "b:1", 1, 1), new Address("akka", "ocs", "b", 1), _sent.Add, () => { }, TimeSpan.FromSeconds(2), _clock, NullLogger.Instance);

    [Fact]
    public void An_answer_from_before_the_connection_broke_does_not_bring_a_peer_back()
    {
        _link.Tick();
        _link.Lose("the connection broke");

        AnswerLastProbe();
        Assert.False(_link.IsResponsive);

        _link.Tick();
        AnswerLastProbe();
        Assert.True(_link.IsResponsive);
    }

    [Fact]
    public async Task A_peer_that_answers_no_probe_fails_its_waiting_calls_until_it_answers_one()
    {
        var call = _link.CallAsync(new Frame(FrameKind.Ask), Timeout.InfiniteTimeSpan, default);

        Tick(TimeSpan.FromSeconds(2));
        Assert.True(_link.IsResponsive);
        Tick(TimeSpan.FromSeconds(2));
        Assert.True(_link.IsLost);
        Assert.Equal("b is lost: it answers no probe", (await Assert.ThrowsAsync<PeerException>(() => call)).Message);

        AnswerLastProbe();
        Assert.True(_link.IsResponsive);
    }

    [Fact]
    public async Task A_missed_deadline_stops_new_calls_and_not_those_that_wait()
    {
        var patient = _link.CallAsync(new Frame(FrameKind.Ask), Timeout.InfiniteTimeSpan, default);

        await Assert.ThrowsAsync<PeerException>(() => _link.CallAsync(new Frame(FrameKind.Ask), TimeSpan.Zero, default));

        Assert.Equal("b is not responding", (await Assert.ThrowsAsync<PeerException>(() => _link.CallAsync(new Frame(FrameKind.Ask), TimeSpan.Zero, default))).Message);
        _link.Receive(new Frame(FrameKind.Ok, _sent[0].Id));
        Assert.Equal(FrameKind.Ok, (await patient).Kind);
        AnswerLastProbe();
        Assert.True(_link.IsResponsive);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_large_reply_that_comes_as_its_call_ends_is_dropped(bool isCancelled)
    {
        // The call has ended, but its thread has not run yet.
        using var cancel = new CancellationTokenSource();
        var (usual, held) = (SynchronizationContext.Current, new HeldContext());
        SynchronizationContext.SetSynchronizationContext(held);
        var call = _link.CallAsync(new Frame(FrameKind.Ask), Timeout.InfiniteTimeSpan, cancel.Token);
        SynchronizationContext.SetSynchronizationContext(usual);
        if (isCancelled)
            await cancel.CancelAsync();
        else
            _link.Lose("the connection broke");
        var resume = await held.Posted.Task;

        _link.Receive(new Frame(FrameKind.Large, _sent[0].Id));
        resume();

        await Assert.ThrowsAnyAsync<Exception>(() => call);
        Assert.Equal(_sent[0].Id, Assert.Single(_sent, frame => frame.Kind == FrameKind.Drop).Parcel);
    }

    [Fact]
    public void A_node_that_loses_its_peers_one_by_one_still_expects_them_all()
    {
        var peers = new PeerTable("a", "a:1", TimeSpan.FromSeconds(2), _clock, NullLogger.Instance);
        var (up, down) = (Akka.Cluster.MemberStatus.Joining, Akka.Cluster.MemberStatus.Down);

        foreach (var statuses in new[] { new[] { up, up, up }, [up, down, up], [down, down, up], [] })
            peers.Update([.. statuses.Zip("abc", (status, name) => new RosterEntry(new Seat($"{name}", $"{name}:1", 0, 1), new Address("akka", "ocs", $"{name}", 1), status, true))]);

        Assert.Equal(["a", "b", "c"], peers.Company.Select(seat => seat.Name));
    }

    [Fact]
    public void A_parcel_is_dropped_only_when_its_asker_has_stayed_away()
    {
        var parcels = new Parcels(_clock);
        parcels.Hold("a", 1, new byte[10]);
        parcels.Hold("b", 1, new byte[200]);

        _clock.Advance(Parcels.Patience * 0.6);
        parcels.Piece("a", 1, 0);
        _clock.Advance(Parcels.Patience * 0.6);
        parcels.DropAbandoned();

        Assert.Equal(10, parcels.HeldBytes);
        Assert.Throws<PeerException>(() => parcels.Piece("b", 1, 0));
    }

    [Fact]
    public void A_request_with_a_gap_or_too_large_to_hold_is_refused()
    {
        var (parcels, piece) = (new Parcels(_clock), new Frame(FrameKind.Put, Parcel: 1, Size: 30, Body: new byte[10]));
        parcels.Fill("a", piece);

        Assert.Contains("lost", Assert.Throws<PeerException>(() => parcels.Fill("a", piece with { Offset = 20 })).Message);
        Assert.Contains("lost", Assert.Throws<PeerException>(() => parcels.Take("a", 1)).Message);
        Assert.Contains("no room", Assert.Throws<PeerException>(() => parcels.Fill("a", piece with { Size = int.MaxValue })).Message);
        Assert.Equal(0, parcels.HeldBytes);
    }

    private void AnswerLastProbe() => _link.Receive(_sent.Last(frame => frame.Kind == FrameKind.Ping) with { Kind = FrameKind.Pong });

    private void Tick(TimeSpan span)
    {
        for (var i = 0; i < span / PeerLink.TickInterval; i++)
            _link.Tick();
    }

    private sealed class HeldContext : SynchronizationContext
    {
        public TaskCompletionSource<Action> Posted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override void Post(SendOrPostCallback d, object state) => Posted.SetResult(() => d(state));
    }

    /// <summary>Each reading is one tick after the last.</summary>
    private sealed class Clock : TimeProvider
    {
        private long _now;

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Interlocked.Increment(ref _now);

        public void Advance(TimeSpan span) => _now += span.Ticks;
    }
}
