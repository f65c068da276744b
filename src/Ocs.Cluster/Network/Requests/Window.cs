using System.Threading.Channels;

namespace Ocs.Cluster.Network.Requests;

/// <summary>
/// Limits the frames that all of a link's transfers have under way, to about twice what the link holds. A heartbeat or a
/// small request therefore queues behind little more than a round trip's worth of them.
/// </summary>
internal sealed class Window
{
    private const int LeastFrames = 2, FirstFrames = 4, MostFrames = 64;

    /// <summary>Keeps a near link busy while its two nodes work on the frames.</summary>
    private const double SlackMs = 2;

    private readonly Channel<bool> _free = Channel.CreateUnbounded<bool>();
    private readonly LinkMeter _meter;
    private readonly Lock _lock = new();
    private int _size;

    public Window(LinkMeter meter)
    {
        _meter = meter;
        for (; _size < FirstFrames; _size++)
            _free.Writer.TryWrite(true);
    }

    public int BytesUnderWay => Math.Max(0, Volatile.Read(ref _size) - _free.Reader.Count) * Frame.MaxBodyBytes;

    public ValueTask<bool> EnterAsync(CancellationToken cancel) => _free.Reader.ReadAsync(cancel);

    /// <summary>Each frame that ends moves the size one step toward what the link's cost calls for.</summary>
    public void Leave()
    {
        var cost = _meter.Cost;
        var wanted = (int)Math.Clamp(Math.Ceiling(2 * (cost.RoundTripMs + SlackMs) / cost.MsPerByte / Frame.MaxBodyBytes), LeastFrames, MostFrames);
        lock (_lock)
        {
            var step = Math.Sign(wanted - _size);
            _size += step;
            for (var freed = 0; freed <= step; freed++)
                _free.Writer.TryWrite(true);
        }
    }
}
