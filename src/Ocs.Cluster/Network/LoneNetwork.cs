using Akka.Actor;
using Akka.Configuration;

namespace Ocs.Cluster.Network;

/// <summary>A cluster of one: no port, no actor system and no timer.</summary>
internal sealed class LoneNetwork(string name) : INetwork
{
    private readonly Handlers _handlers = new();

    public Membership Members { get; } = new(name, "", "alone", [], name);

    public void Handle<TRequest, TReply>(Func<string, TRequest, ValueTask<TReply>> handler) where TRequest : IRequest<TReply> where TReply : IPeerMessage =>
        _handlers.Add(handler);

    public Task<TReply> AskAsync<TReply>(string node, IRequest<TReply> request, TimeSpan deadline, CancellationToken cancel) where TReply : IPeerMessage =>
        node == name ? _handlers.AskSelfAsync(name, request, deadline, cancel) : Task.FromException<TReply>(new PeerException($"{node} is not in the cluster"));

    public Task StartAsync(Props singleton, Config singletonConfig, CancellationToken cancel) => Task.CompletedTask;

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
