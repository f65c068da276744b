using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport;
using Ocs.Cluster.Network.Joining;

namespace Ocs.Cluster.Network.Transport;

/// <param name="greeter">Tells whether a node that this one calls belongs in its cluster.</param>
/// <param name="lost">Told of a connection that cannot be made, or that the other end or the network has broken.</param>
internal sealed class PortSetup(ClusterPort port, IGreeter greeter, Action<Address> lost) : Setup
{
    public ClusterPort Port { get; } = port;

    public IGreeter Greeter { get; } = greeter;

    public Action<Address> Lost { get; } = lost;
}

/// <summary>
/// Carries Akka.Remote over the cluster port. Akka's own TCP transport has no place for a greeting before the association,
/// and ends its actor system when a node that it calls shows a certificate that is not trusted.
/// </summary>
internal sealed class PortTransport : Akka.Remote.Transport.Transport
{
    private readonly TaskCompletionSource<IAssociationEventListener> _listener = new();
    private readonly ConcurrentDictionary<Association, bool> _open = new(ReferenceEqualityComparer.Instance);
    private readonly PortSetup _setup;
    private volatile bool _isShut;

    public PortTransport(ActorSystem system, Config config)
    {
        (System, Config, SchemeIdentifier, MaximumPayloadBytes) = (system, config, "tcp", Connection.MaxPacketBytes);
        _setup = system.Settings.Setup.Get<PortSetup>().Value;
    }

    public override bool IsResponsibleFor(Address remote) => true;

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        _setup.Port.Transport = this;
        return Task.FromResult((ToAkka(_setup.Port.Address), _listener));
    }

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        try
        {
            var (connection, callee) = await _setup.Port.CallAsync(new NodeAddress(remoteAddress.Host!, remoteAddress.Port!.Value), isForAkka: true, CancellationToken.None);
            if (_setup.Greeter.Own.Mismatch(callee) is not { } mismatch)
                return Adopt(connection, remoteAddress, callee.Name);
            connection.Dispose();
            throw new JoinException(mismatch);
        }
        catch (Exception error)
        {
            _setup.Lost(remoteAddress);

            // For this exception Akka waits a moment and calls again.
            throw new InvalidAssociationException($"{remoteAddress}: {error.Message}");
        }
    }

    public bool TryAccept(Connection connection, Greeting caller)
    {
        if (!_listener.Task.IsCompletedSuccessfully || NodeAddress.Parse(caller.Address) is not { } address)
            return false;
        _listener.Task.Result.Notify(new InboundAssociation(Adopt(connection, ToAkka(address), caller.Name)));
        return true;
    }

    public override Task<bool> Shutdown()
    {
        _isShut = true;
        foreach (var association in _open.Keys)
            association.Close();
        return Task.FromResult(true);
    }

    private Address ToAkka(NodeAddress address) => new(SchemeIdentifier, System.Name, address.Host, address.Port);

    private Association Adopt(Connection connection, Address remote, string name)
    {
        var association = new Association(ToAkka(_setup.Port.Address), remote, connection, () => _setup.Port.Drops?.Invoke(name) == true);
        _open[association] = true;
        _ = RunAsync(association);
        if (_isShut)
            association.Close();
        return association;
    }

    private async Task RunAsync(Association association)
    {
        var wasBroken = await association.RunAsync();
        _open.TryRemove(association, out _);
        if (wasBroken)
            _setup.Lost(association.RemoteAddress);
    }
}
