using System.Collections.Concurrent;
using System.Text;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network.Joining;

namespace Ocs.Cluster.Network.Requests;

/// <summary>This node's calls to one peer, and whether that peer answers.</summary>
internal sealed class PeerLink
{
    public static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(250);

    private const int TicksPerProbe = 4;

    // Random, so that an answer meant for an earlier process at this address matches nothing.
    private static long _lastId = Random.Shared.NextInt64(long.MaxValue / 2);

    private readonly ConcurrentDictionary<long, TaskCompletionSource<Frame>> _waiting = [];
    private readonly Action<Frame> _send;
    private readonly Action _changed;
    private readonly TimeSpan _probeDeadline;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly Window _window;
    private readonly Lock _lock = new();
    private Health _health;
    private long _heardAt;
    private long _lostAt;
    private long _ticks;
    private int _silentTicks;
    private bool _hasBandwidth;

    /// <param name="changed">Called when the peer's health or the link's cost has changed.</param>
    public PeerLink(Seat seat, Address address, Action<Frame> send, Action changed, TimeSpan probeDeadline, TimeProvider time, ILogger logger)
    {
        (Seat, Address, _send, _changed, _probeDeadline, _time, _logger) = (seat, address, send, changed, probeDeadline, time, logger);
        _window = new Window(Meter);
        Transfers = new Transfers(this, _window, time);
    }

    private enum Health
    {
        Responsive,

        /// <summary>It missed a deadline. New calls fail, but those that wait go on, since perhaps only one handler was slow.</summary>
        Late,

        /// <summary>Calls that wait have failed too.</summary>
        Lost,

        /// <summary>It is no longer a member.</summary>
        Closed,
    }

    public Seat Seat { get; }

    public Address Address { get; }

    public LinkMeter Meter { get; } = new();

    public Transfers Transfers { get; }

    public bool IsResponsive => _health == Health.Responsive;

    public bool IsLost => _health >= Health.Lost;

    public static long NextId() => Interlocked.Increment(ref _lastId);

    /// <summary>Sends one frame and waits for its answer.</summary>
    /// <exception cref="PeerException">There was none, or it told of a failure.</exception>
    public async Task<Frame> CallAsync(Frame frame, TimeSpan deadline, CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        var (id, sentAt, waiter) = (NextId(), _time.GetTimestamp(), new TaskCompletionSource<Frame>(TaskCreationOptions.RunContinuationsAsynchronously));
        _waiting[id] = waiter;
        Frame? taken = null;
        try
        {
            // Checked once the call is listed, so that a loss cannot pass it by. A transfer that has begun counts as waiting.
            if (frame.Kind == FrameKind.Ask || frame is { Kind: FrameKind.Put, Offset: 0 } ? !IsResponsive : IsLost)
                throw new PeerException($"{Seat.Name} is not responding");
            _send(frame with { Id = id });
            var answer = await waiter.Task.WaitAsync(deadline == Timeout.InfiniteTimeSpan ? deadline : deadline + Delay(), _time, cancel);
            taken = answer;
            return answer.Kind == FrameKind.Failed ? throw new PeerException($"{Seat.Name} failed: {Encoding.UTF8.GetString(answer.Body.Span)}") : answer;
        }
        catch (TimeoutException)
        {
            // A peer that has answered something else meanwhile is not in doubt.
            if (Volatile.Read(ref _heardAt) < sentAt && Interlocked.CompareExchange(ref _health, Health.Late, Health.Responsive) == Health.Responsive)
            {
                _changed();
                Probe();
            }
            throw new PeerException($"{Seat.Name} did not answer in time");
        }
        finally
        {
            _waiting.TryRemove(id, out _);

            // An answer may come between the end of the wait and this point, and then nobody will fetch its parcel.
            if (taken is null && !waiter.TrySetCanceled(CancellationToken.None) && waiter.Task is { IsCompletedSuccessfully: true, Result.Kind: FrameKind.Large })
                Drop(id);
        }
    }

    public void Drop(long parcel) => _send(new Frame(FrameKind.Drop, Parcel: parcel));

    public void Receive(Frame answer)
    {
        Volatile.Write(ref _heardAt, _time.GetTimestamp());
        Volatile.Write(ref _silentTicks, 0);
        if (answer.Kind == FrameKind.Pong)
            ReceivePong(answer.Id);
        else if (!(_waiting.TryRemove(answer.Id, out var waiter) && waiter.TrySetResult(answer)) && answer.Kind == FrameKind.Large)
            Drop(answer.Id);
    }

    /// <summary>Silence is counted in ticks, so that a pause of this process is not held against the peer.</summary>
    public void Tick()
    {
        var silentTicks = Interlocked.Increment(ref _silentTicks);
        if (!IsLost && (silentTicks - TicksPerProbe) * TickInterval > _probeDeadline + Delay())
            Lose("it answers no probe");
        if (++_ticks % TicksPerProbe == 0 || !IsResponsive || !Meter.IsSettled)
            Probe();
    }

    /// <summary>The peer is passed over until it answers a probe that is sent after this.</summary>
    public void Lose(string reason)
    {
        lock (_lock)
        {
            _lostAt = _time.GetTimestamp();
            if (!TryMove(Health.Responsive, Health.Lost) && !TryMove(Health.Late, Health.Lost))
                return;
        }
        _changed();
        FailWaiting(reason);
        _logger.PeerLost(Seat.Name, reason);
    }

    public void Close()
    {
        Interlocked.Exchange(ref _health, Health.Closed);
        FailWaiting("it is no longer in this node's cluster");
    }

    private bool TryMove(Health from, Health to) => Interlocked.CompareExchange(ref _health, to, from) == from;

    /// <summary>Twice what the link should take for one more frame, behind those under way.</summary>
    private TimeSpan Delay() => TimeSpan.FromMilliseconds(2 * Meter.Cost.Ms(_window.BytesUnderWay + Frame.MaxBodyBytes));

    private void Probe() => _send(new Frame(FrameKind.Ping, _time.GetTimestamp()));

    private void FailWaiting(string reason)
    {
        foreach (var waiter in _waiting.Values)
            waiter.TrySetException(new PeerException($"{Seat.Name} is lost: {reason}"));
    }

    private void ReceivePong(long sentAt)
    {
        // Probes that queued during an outage, or behind a transfer, say nothing of the link.
        if (IsResponsive && _window.BytesUnderWay == 0)
            Meter.AddRoundTrip(_time.GetElapsedTime(sentAt).TotalMilliseconds);
        lock (_lock)
        {
            // A dead peer's last answers may still be in Akka's mailboxes when its connection breaks.
            if (sentAt <= _lostAt)
                return;
            if (!TryMove(Health.Late, Health.Responsive) && TryMove(Health.Lost, Health.Responsive))
                _logger.PeerBack(Seat.Name);
        }
        _changed();

        if (Meter.IsSettled && !Interlocked.Exchange(ref _hasBandwidth, true))
            _ = MeasureBandwidthAsync();
        else if (!Meter.IsSettled && _window.BytesUnderWay == 0)
            Probe();
    }

    private async Task MeasureBandwidthAsync()
    {
        try
        {
            await Transfers.MeasureBandwidthAsync();
            _changed();
        }
        catch (PeerException)
        {
            Volatile.Write(ref _hasBandwidth, false);
        }
    }
}
