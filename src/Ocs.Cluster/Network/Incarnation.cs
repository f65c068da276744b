using Akka.Actor;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network.Joining;
using Ocs.Cluster.Network.Requests;
using Ocs.Cluster.Network.Transport;
using AkkaCluster = Akka.Cluster.Cluster;

namespace Ocs.Cluster.Network;

/// <summary>What every incarnation of a node is made from.</summary>
/// <param name="Self">The parts of the node's greeting that never change.</param>
internal sealed record Blueprint(
    Greeting Self, NetworkSettings Settings, ClusterPort Port, IGreeter Greeter, MessageCodec Codec, Handlers Handlers, Props Singleton, Config SingletonConfig);

/// <summary>One actor system's time in a cluster. Akka never takes back a member that it has removed, so each return needs a new one.</summary>
internal sealed class Incarnation
{
    private readonly TaskCompletionSource<string> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Blueprint _blueprint;
    private readonly AkkaCluster _cluster;
    private readonly Greeting _self;
    private readonly Akka.Remote.Transport.Transport _transport;
    private long _foundedAt;

    public Incarnation(Blueprint blueprint, TimeProvider time, ILogger logger)
    {
        var (self, settings) = ((_blueprint = blueprint).Self, blueprint.Settings);
        var peers = Peers = new PeerTable(self.Name, self.Address, settings.ProbeDeadline, time, logger);
        var responder = Responder = new Responder(blueprint.Codec, blueprint.Handlers, time);
        var config = Wiring(self).WithFallback(settings.Akka).WithFallback(blueprint.SingletonConfig).WithFallback(ClusterSingleton.DefaultConfig());
        System = ActorSystem.Create("ocs", BootstrapSetup.Create().WithConfig(config).And(new PortSetup(blueprint.Port, blueprint.Greeter, peers.LoseConnection)));
        (_cluster, _transport) = (AkkaCluster.Get(System), blueprint.Port.Transport!);
        _self = self with { Uid = _cluster.SelfUniqueAddress.Uid };

        Action<Address> quarantined = OnQuarantine;
        System.ActorOf(Props.Create(() => new AkkaEventsActor(quarantined, logger)), "events");
        peers.Attach((ExtendedActorSystem)System, System.ActorOf(Props.Create(() => new ExchangeActor(peers, responder)), ExchangeActor.Name), _self.Uid);
        Action<IReadOnlyList<RosterEntry>> publish = peers.Update;
        System.ActorOf(Props.Create(() => new RosterActor(publish)), "roster");
        System.ActorOf(ClusterSingletonManager.Props(blueprint.Singleton, PoisonPill.Instance, ClusterSingletonManagerSettings.Create(System)), "coordinator");
        System.WhenTerminated.ContinueWith(_ => _ended.TrySetResult("this node was downed"), TaskScheduler.Default);
    }

    public ActorSystem System { get; }

    public PeerTable Peers { get; }

    public Responder Responder { get; }

    /// <summary>Gives the reason once the incarnation is of no more use.</summary>
    public Task<string> Ended => _ended.Task;

    public Greeting Greeting => _self with { Members = Peers.Seats, FoundedAt = Volatile.Read(ref _foundedAt) };

    /// <param name="address">A member's, or this node's own to found a cluster.</param>
    public void Join(string address, long foundedAt)
    {
        if (NodeAddress.Parse(address) is not { } member)
            return;
        Volatile.Write(ref _foundedAt, foundedAt);
        _cluster.Join(_cluster.SelfAddress.WithHost(member.Host).WithPort(member.Port));
    }

    /// <summary>Hands the coordinator over and leaves, if that can be done in time.</summary>
    public async Task LeaveAsync()
    {
        if (!Ended.IsCompleted && Peers.Seats.Count > 0)
        {
            Task left = CoordinatedShutdown.Get(System).Run(CoordinatedShutdown.ClusterLeavingReason.Instance);
            await left.WaitAsync(_blueprint.Settings.LeaveTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        await AbortAsync();
    }

    /// <summary>Stops without a word to the peers, as a killed process does.</summary>
    public async Task AbortAsync()
    {
        Peers.Close();
        _blueprint.Port.Transport = null;
        await _transport.Shutdown();
        await System.Terminate().WaitAsync(_blueprint.Settings.LeaveTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>What the code relies on, and so is not the operator's to change.</summary>
    private static Config Wiring(Greeting self) => ConfigurationFactory.ParseString($$"""
        akka {
          actor.provider = cluster
          actor.serializers { {{ClosedSerializer.Hocon}} }
          loggers = []
          stdout-loglevel = off
          remote.enabled-transports = ["akka.remote.cluster-port"]
          remote.cluster-port { transport-class = "{{typeof(PortTransport).FullName}}, Ocs.Cluster", applied-adapters = [] }
          cluster.seed-nodes = []
          cluster.roles = ["{{string.Join("\", \"", RosterActor.Roles(self.Name, self.StartedAt))}}"]
          cluster.run-coordinated-shutdown-when-down = on
          coordinated-shutdown { terminate-actor-system = on, exit-clr = off, run-by-clr-shutdown-hook = off, run-by-actor-system-terminate = off }
        }
        """);

    private void OnQuarantine(Address by)
    {
        if (Peers.NameAt(by) is { } name)
            _ended.TrySetResult($"{name} has given this node up");
    }

    /// <summary>Akka repeats itself about every lost peer, which the peer table reports once. Only our own actors' errors are news.</summary>
    private sealed class AkkaEventsActor : ReceiveActor
    {
        public AkkaEventsActor(Action<Address> quarantined, ILogger logger)
        {
            Receive<ThisActorSystemQuarantinedEvent>(quarantine => quarantined(quarantine.RemoteAddress));
            Receive<Error>(error => error.LogSource.Contains("/user/", StringComparison.Ordinal), error => logger.ActorFailed(error.LogSource, error.Message, error.Cause));
            Receive<LogEvent>(line => logger.AkkaSaid(line));
            foreach (var channel in new[] { typeof(ThisActorSystemQuarantinedEvent), typeof(Error), typeof(Warning), typeof(Info) })
                Context.System.EventStream.Subscribe(Self, channel);
        }
    }
}
