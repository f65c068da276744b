using System.Globalization;
using Akka.Actor;
using Akka.Cluster;
using AkkaCluster = Akka.Cluster.Cluster;

namespace Ocs.Cluster.Network.Joining;

/// <param name="IsReachable">By the failure detector's word.</param>
internal sealed record RosterEntry(Seat Seat, Address Address, MemberStatus Status, bool IsReachable);

/// <summary>Turns Akka's cluster events into a list of members, the oldest first.</summary>
internal sealed class RosterActor : ReceiveActor
{
    private const string NameRole = "name-", StartRole = "started-";

    private readonly Dictionary<UniqueAddress, Member> _members = [];
    private readonly HashSet<UniqueAddress> _unreachable = [];
    private readonly Action<IReadOnlyList<RosterEntry>> _publish;

    public RosterActor(Action<IReadOnlyList<RosterEntry>> publish)
    {
        _publish = publish;
        Receive<ClusterEvent.MemberRemoved>(removed => Publish(_members.Remove(removed.Member.UniqueAddress) | _unreachable.Remove(removed.Member.UniqueAddress)));
        Receive<ClusterEvent.UnreachableMember>(lost => Publish(_unreachable.Add(lost.Member.UniqueAddress)));
        Receive<ClusterEvent.ReachableMember>(found => Publish(_unreachable.Remove(found.Member.UniqueAddress)));
        Receive<ClusterEvent.IMemberEvent>(change =>
        {
            _members[change.Member.UniqueAddress] = change.Member;
            Publish(true);
        });
    }

    /// <summary>A node's name and start travel as roles, so that whoever knows of a member knows them too.</summary>
    public static string[] Roles(string name, long startedAt) => [NameRole + Uri.EscapeDataString(name), StartRole + startedAt.ToString(CultureInfo.InvariantCulture)];

    protected override void PreStart() => AkkaCluster.Get(Context.System)
        .Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent), typeof(ClusterEvent.IReachabilityEvent));

    private static string Role(Member member, string prefix) => member.Roles.First(role => role.StartsWith(prefix, StringComparison.Ordinal))[prefix.Length..];

    private static Seat SeatOf(Member member) => new(
        Uri.UnescapeDataString(Role(member, NameRole)), $"{member.Address.Host}:{member.Address.Port}", member.UniqueAddress.Uid,
        long.Parse(Role(member, StartRole), CultureInfo.InvariantCulture));

    private void Publish(bool hasChanged)
    {
        if (hasChanged)
            _publish([.. _members.Values.Order(Member.AgeOrdering).Select(member => new RosterEntry(SeatOf(member), member.Address, member.Status, !_unreachable.Contains(member.UniqueAddress)))]);
    }
}
