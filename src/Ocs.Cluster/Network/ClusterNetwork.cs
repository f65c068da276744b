using Akka.Actor;
using Akka.Configuration;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network.Joining;
using Ocs.Cluster.Network.Requests;
using Ocs.Cluster.Network.Transport;
using Ocs.Warehouses;

namespace Ocs.Cluster.Network;

/// <summary>The network of a node with a cluster port. It keeps the port and the handlers, and replaces its incarnation whenever that ends.</summary>
/// <param name="identify">Reads the warehouse's identity.</param>
internal sealed class ClusterNetwork(
    string name, NetworkSettings settings, Protocol protocol, Func<CancellationToken, Task<WarehouseIdentity>> identify, TimeProvider time, ILogger logger) : INetwork
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(5);

    private readonly Handlers _handlers = new();
    private readonly MessageCodec _codec = new(protocol);
    private readonly CancellationTokenSource _stopping = new();
    private volatile Incarnation? _life;
    private Task _running = Task.CompletedTask;
    private ITimer? _ticker;
    private int _isStopped;

    public Membership Members => _life?.Peers.Members ?? new Membership(name, "", "starting", [], null);

    public Handlers Handlers => _handlers;

    /// <summary>Null before the start.</summary>
    public ClusterPort? Port { get; private set; }

    /// <summary>Null before the start.</summary>
    public Incarnation? Life => _life;

    public void Handle<TRequest, TReply>(Func<string, TRequest, ValueTask<TReply>> handler) where TRequest : IRequest<TReply> where TReply : IPeerMessage =>
        _handlers.Add(handler);

    public async Task<TReply> AskAsync<TReply>(string node, IRequest<TReply> request, TimeSpan deadline, CancellationToken cancel) where TReply : IPeerMessage
    {
        if (node == name)
            return await _handlers.AskSelfAsync(name, request, deadline, cancel);
        var link = _life?.Peers[node] ?? throw new PeerException($"{node} is not in the cluster");
        return _codec.Decode(await link.Transfers.AskAsync(_codec.Encode(request), deadline, cancel)) is TReply reply
            ? reply
            : throw new PeerException($"{node} gave the wrong kind of reply");
    }

    /// <exception cref="JoinException">The port cannot be used, or the seeds that answer refuse this node.</exception>
    public async Task StartAsync(Props singleton, Config singletonConfig, CancellationToken cancel)
    {
        var warming = Task.Run(_codec.Warm, cancel);
        var scout = new Scout(settings.Seeds, () => _life!.Greeting, time, logger);
        var port = Port = new ClusterPort(settings, scout);
        var self = new Greeting(protocol.ToString(), name, port.Address.ToString()) { Warehouse = await identify(cancel), StartedAt = time.GetUtcNow().UtcTicks };
        var blueprint = new Blueprint(self, settings, port, scout, _codec, _handlers, singleton, singletonConfig);
        _life = Create(blueprint);
        await warming;
        port.Open();

        var survey = await scout.SurveyAsync(port, cancel);
        if ((survey.Nodes.Count == 0 ? survey.Refusals : survey.Nodes.Select(self.NameClash)).FirstOrDefault(reason => reason is not null) is { } refusal)
            throw new JoinException($"the cluster refuses this node: {refusal}");
        _ticker = time.CreateTimer(_ => Tick(), null, PeerLink.TickInterval, PeerLink.TickInterval);
        _running = RunAsync(blueprint, scout, survey, _stopping.Token);
    }

    public ValueTask DisposeAsync() => new(StopAsync(life => life.LeaveAsync()));

    /// <summary>Stops as a killed process does, for fault tests.</summary>
    public Task AbortAsync() => StopAsync(life => life.AbortAsync());

    private Incarnation Create(Blueprint blueprint)
    {
        try
        {
            return new Incarnation(blueprint, time, logger);
        }
        catch (Exception error)
        {
            throw new JoinException($"the cluster's akka settings are wrong: {error.GetBaseException().Message}", error);
        }
    }

    private void Tick()
    {
        _life!.Peers.Tick();
        _life.Responder.Parcels.DropAbandoned();
    }

    private async Task RunAsync(Blueprint blueprint, Scout scout, Survey? first, CancellationToken cancel)
    {
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                var joiner = new Joiner(_life!, blueprint.Port, scout, settings.MinorityWait, time, logger);
                if (Interlocked.Exchange(ref first, null) is { } survey)
                    joiner.Act(survey);
                await joiner.RunAsync(cancel);
                await _life!.LeaveAsync();
                _life = Create(blueprint);
            }
            catch (Exception error) when (!cancel.IsCancellationRequested)
            {
                logger.JoiningFailed(error);
                await Task.Delay(RetryPause, time, cancel);
            }
        }
    }

    private async Task StopAsync(Func<Incarnation, Task> end)
    {
        if (Interlocked.Exchange(ref _isStopped, 1) == 1)
            return;
        await _stopping.CancelAsync();
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_life is { } life)
            await end(life);
        _ticker?.Dispose();
        if (Port is not null)
            await Port.DisposeAsync();
    }
}
