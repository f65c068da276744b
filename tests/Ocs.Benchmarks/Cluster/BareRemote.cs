using System.Diagnostics;
using Akka.Actor;
using Akka.Configuration;

namespace Ocs.Benchmarks.Cluster;

/// <summary>Two actor systems that bounce a short string over loopback, with nothing else in the way.</summary>
internal sealed class BareRemote : IDisposable
{
    private static readonly Config Settings = ConfigurationFactory.ParseString("""
        akka { loglevel = OFF, stdout-loglevel = OFF, actor.provider = remote }
        akka.remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0, batching.enabled = off }
        """);

    private readonly ActorSystem _near = ActorSystem.Create("bare", Settings);
    private readonly ActorSystem _far = ActorSystem.Create("bare", Settings);
    private IActorRef _echo;

    public async Task<double> TimeAsync()
    {
        _echo ??= await _near.ActorSelection(_far.ActorOf(Props.Create(() => new Echo())).Path.ToStringWithAddress(((ExtendedActorSystem)_far).Provider.DefaultAddress))
            .ResolveOne(TimeSpan.FromMinutes(1));
        var start = Stopwatch.GetTimestamp();
        await _echo.Ask<string>("ping");
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    public void Dispose()
    {
        _near.Dispose();
        _far.Dispose();
    }

    private sealed class Echo : UntypedActor
    {
        protected override void OnReceive(object message) => Sender.Tell(message);
    }
}
