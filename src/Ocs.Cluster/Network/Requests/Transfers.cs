namespace Ocs.Cluster.Network.Requests;

/// <summary>The asking side of a request of any size. It drives both directions, one answered frame at a time within the link's window.</summary>
internal sealed class Transfers(PeerLink link, Window window, TimeProvider time)
{
    private const int FillerBytes = 4 * Frame.MaxBodyBytes;

    private static readonly TimeSpan FillerDeadline = TimeSpan.FromSeconds(30);

    /// <exception cref="PeerException">There was no reply.</exception>
    public async Task<ReadOnlyMemory<byte>> AskAsync(ReadOnlyMemory<byte> request, TimeSpan deadline, CancellationToken cancel)
    {
        var answer = request.Length <= Frame.MaxBodyBytes
            ? await link.CallAsync(new Frame(FrameKind.Ask, Body: request), deadline, cancel)
            : await PutAsync(request, deadline, cancel);
        return answer.Kind == FrameKind.Large ? await GetAsync(answer.Id, answer.Size, deadline, cancel) : answer.Body;
    }

    /// <summary>Takes the better of two short trials, since the first also opens TCP's own window.</summary>
    public async Task MeasureBandwidthAsync()
    {
        var best = double.MaxValue;
        for (var trial = 0; trial < 2; trial++)
            best = Math.Min(best, await MoveAsync(FillerBytes, _ => link.CallAsync(new Frame(FrameKind.GetFiller), FillerDeadline, default), default));
        link.Meter.AddTransfer(FillerBytes, best);
    }

    private async Task<Frame> PutAsync(ReadOnlyMemory<byte> request, TimeSpan deadline, CancellationToken cancel)
    {
        var parcel = PeerLink.NextId();
        try
        {
            link.Meter.AddTransfer(request.Length, await MoveAsync(request.Length, offset => link.CallAsync(
                new Frame(FrameKind.Put, Parcel: parcel, Offset: offset, Size: request.Length, Body: Frame.Piece(request, offset)), deadline, cancel), cancel));
            return await link.CallAsync(new Frame(FrameKind.AskParcel, Parcel: parcel), deadline, cancel);
        }
        catch
        {
            link.Drop(parcel);
            throw;
        }
    }

    private async Task<ReadOnlyMemory<byte>> GetAsync(long parcel, int size, TimeSpan deadline, CancellationToken cancel)
    {
        try
        {
            var reply = size is >= 0 and <= MessageCodec.MaxBytes ? GC.AllocateUninitializedArray<byte>(size) : throw new PeerException("the reply is too large");
            link.Meter.AddTransfer(size, await MoveAsync(size, async offset =>
            {
                var piece = (await link.CallAsync(new Frame(FrameKind.Get, Parcel: parcel, Offset: offset), deadline, cancel)).Body;
                if (piece.Length != Frame.Piece(reply, offset).Length)
                    throw new PeerException("a part of the reply was lost");
                piece.CopyTo(reply.AsMemory(offset));
            }, cancel));
            return reply;
        }
        finally
        {
            link.Drop(parcel);
        }
    }

    /// <summary>Starts the frames in order, stops at the first that fails, and returns the milliseconds that it all took.</summary>
    private async Task<double> MoveAsync(int size, Func<int, Task> moveFrameAt, CancellationToken cancel)
    {
        var (start, underWay) = (time.GetTimestamp(), new Queue<Task>());
        for (var offset = 0; offset < size; offset += Frame.MaxBodyBytes)
        {
            await window.EnterAsync(cancel);
            underWay.Enqueue(MoveFrameAsync(moveFrameAt, offset));
            while (underWay.TryPeek(out var first) && first.IsCompleted)
                await underWay.Dequeue();
        }
        while (underWay.TryDequeue(out var frame))
            await frame;
        return time.GetElapsedTime(start).TotalMilliseconds;
    }

    private async Task MoveFrameAsync(Func<int, Task> moveFrameAt, int offset)
    {
        try
        {
            await moveFrameAt(offset);
        }
        finally
        {
            window.Leave();
        }
    }
}
