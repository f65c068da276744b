namespace Ocs.Cluster.Network;

/// <summary>What answers each kind of request on this node.</summary>
internal sealed class Handlers
{
    private readonly Dictionary<Type, Func<string, IPeerMessage, ValueTask<IPeerMessage>>> _byType = [];

    /// <summary>For fault tests: hears of each request and its asker, and may hold it up or fail it.</summary>
    public Func<string, IPeerMessage, Task>? Tap { get; set; }

    public void Add<TRequest, TReply>(Func<string, TRequest, ValueTask<TReply>> handler) where TRequest : IRequest<TReply> where TReply : IPeerMessage =>
        _byType.Add(typeof(TRequest), async (asker, request) =>
        {
            if (Tap is { } tap)
                await tap(asker, request);
            return await handler(asker, (TRequest)request);
        });

    public ValueTask<IPeerMessage> RunAsync(string asker, IPeerMessage request) =>
        _byType.TryGetValue(request.GetType(), out var handler) ? handler(asker, request) : throw new PeerException($"nothing handles {request.GetType().Name}");

    /// <summary>A node's request to itself is not serialized, but it fails as any other does.</summary>
    public async Task<TReply> AskSelfAsync<TReply>(string self, IRequest<TReply> request, TimeSpan deadline, CancellationToken cancel) where TReply : IPeerMessage
    {
        var reply = Task.Run(() => RunAsync(self, request).AsTask(), cancel);
        try
        {
            return (TReply)await reply.WaitAsync(deadline, cancel);
        }
        catch (Exception error) when (!cancel.IsCancellationRequested)
        {
            throw new PeerException(reply.IsCompleted ? $"{self} failed: {error.Message}" : $"{self} did not answer in time", error);
        }
    }
}
