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

    /// <summary>Each reading is one tick after the last.</summary>
    private sealed class Clock : TimeProvider
    {
        private long _now;

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Interlocked.Increment(ref _now);

        public void Advance(TimeSpan span) => _now += span.Ticks;
    }
}
