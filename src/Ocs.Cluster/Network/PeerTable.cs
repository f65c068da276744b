using Akka.Actor;
using Akka.Cluster;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network.Joining;
using Ocs.Cluster.Network.Requests;

namespace Ocs.Cluster.Network;

/// <summary>One incarnation's members and its links to them. Writers take a lock and publish a snapshot, which a request reads without one.</summary>
internal sealed class PeerTable(string self, string address, TimeSpan probeDeadline, TimeProvider time, ILogger logger)
{
    private readonly Lock _lock = new();
    private volatile IReadOnlyList<RosterEntry> _roster = [];
    private volatile IReadOnlyList<Seat> _company = [];
    private volatile PeerLink[] _links = [];
    private volatile Dictionary<string, PeerLink> _byName = [];
    private volatile Membership _members = new(self, address, "joining", [], null);
    private Func<Address, Action<Frame>>? _route;
    private long _uid;
    private bool _isRefused;
    private bool _isClosed;

    public Membership Members => _members;

    /// <summary>Empty unless this node is in a cluster, and staying.</summary>
    public IReadOnlyList<Seat> Seats => _roster is var roster && roster.Any(entry => IsSelf(entry) && IsStaying(entry))
        ? [.. roster.Where(IsStaying).Select(entry => entry.Seat with { IsLive = entry.IsReachable && LinkAt(entry.Address)?.IsLost != true })]
        : [];

    /// <summary>
    /// The members when this node was last in the cluster. Those that it has downed count until they are removed, which the
    /// small side of a partition cannot do, so losing the others one by one does not make that side look like half.
    /// </summary>
    public IReadOnlyList<Seat> Company => _company;

    public PeerLink? this[string name] => _byName.GetValueOrDefault(name);

    public void Attach(ExtendedActorSystem system, IActorRef exchange, long uid) => (_uid, _route) = (uid, peer =>
    {
        var remote = system.Provider.ResolveActorRef(new RootActorPath(peer) / "user" / ExchangeActor.Name);
        return frame => remote.Tell(frame.Encode(), exchange);
    }
    );

    public PeerLink? LinkAt(Address peer) => Array.Find(_links, link => IsAt(link.Address, peer));

    /// <summary>Null if no member is there. A node that sees itself up has been seen joining by all the others.</summary>
    public string? NameAt(Address peer) => _roster.FirstOrDefault(entry => IsAt(entry.Address, peer) && entry.Status != MemberStatus.Down)?.Seat.Name;

    public void LoseConnection(Address peer) => LinkAt(peer)?.Lose("the connection broke");

    public void Tick() => Array.ForEach(_links, link => link.Tick());

    public void SetRefused(bool isRefused)
    {
        _isRefused = isRefused;
        Publish();
    }

    public void Close()
    {
        _isClosed = true;
        Update([]);
    }

    public void Update(IReadOnlyList<RosterEntry> members)
    {
        lock (_lock)
        {
            var (before, old, roster) = (_roster, _links, _isClosed ? [] : members);
            var isUp = IsUp(roster);
            if (isUp && !IsUp(before))
                logger.Joined(self, roster.Count(entry => entry.Status == MemberStatus.Up), roster.First(entry => entry.Status == MemberStatus.Up).Seat.Name);

            var peers = roster.Where(entry => isUp && !IsSelf(entry) && entry.Status == MemberStatus.Up).ToList();
            (_roster, _links) = (roster, [.. peers.Select(entry => Array.Find(old, link => link.Seat.Is(entry.Seat)) ?? Open(entry))]);
            if (roster.Any(entry => IsSelf(entry) && IsStaying(entry)))
                _company = [.. roster.Where(entry => IsStaying(entry) || entry.Status == MemberStatus.Down).Select(entry => entry.Seat)];
            Publish();

            foreach (var link in old.Except(_links))
            {
                link.Close();
                if (isUp)
                    logger.PeerGone(link.Seat.Name, roster.Any(entry => entry.Seat.Is(link.Seat) && entry.Status != MemberStatus.Down) ? "has left" : "was removed from");
            }
            foreach (var entry in peers.Where(entry => !entry.IsReachable && !before.Contains(entry)))
                LinkAt(entry.Address)?.Lose("it sends no heartbeats");
        }
    }

    // The transport's addresses and the cluster's differ in their scheme.
    private static bool IsAt(Address one, Address other) => one.Port == other.Port && one.Host == other.Host;

    private static bool IsStaying(RosterEntry entry) => entry.Status is MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up;

    private bool IsSelf(RosterEntry entry) => entry.Seat.Uid == _uid && entry.Seat.Address == address;

    private bool IsUp(IReadOnlyList<RosterEntry> roster) => roster.Any(entry => IsSelf(entry) && entry.Status == MemberStatus.Up);

    private PeerLink Open(RosterEntry entry)
    {
        logger.PeerUp(entry.Seat.Name, entry.Seat.Address);
        return new PeerLink(entry.Seat, entry.Address, _route!(entry.Address), Publish, probeDeadline, time, logger);
    }

    private void Publish()
    {
        lock (_lock)
        {
            // A node that came back at another address shares its name with its dead self, until that is removed.
            _byName = _links.Where(link => link.Seat.Name != self).OrderBy(link => link.IsLost).ThenBy(link => link.Seat.StartedAt)
                .DistinctBy(link => link.Seat.Name).ToDictionary(link => link.Seat.Name);
            var status = _roster.FirstOrDefault(IsSelf)?.Status switch
            {
                MemberStatus.Up => "up",
                MemberStatus.Leaving or MemberStatus.Exiting => "leaving",
                MemberStatus.Down => "down",
                _ => _isRefused ? "refused" : "joining",
            };
            var peers = _byName.Values.Select(link => new Peer(link.Seat.Name, link.Seat.Address, link.IsResponsive, link.Meter.Cost));
            var oldest = IsUp(_roster) ? _roster.First(entry => entry.Status == MemberStatus.Up).Seat.Name : null;
            _members = new Membership(self, address, status, [.. peers.OrderBy(peer => peer.Name, StringComparer.Ordinal)], oldest);
        }
    }
}
