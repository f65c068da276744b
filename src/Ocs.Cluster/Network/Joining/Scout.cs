using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Security.Authentication;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network.Transport;

namespace Ocs.Cluster.Network.Joining;

/// <summary>What one round of greetings found.</summary>
/// <param name="Nodes">Those with this node's protocol and warehouse.</param>
/// <param name="Refusals">From seeds that have another.</param>
/// <param name="IsOutnumbered">Most of the last cluster, or of the seeds if there was none, is silent.</param>
internal sealed record Survey(IReadOnlyList<Greeting> Nodes, IReadOnlyList<string> Refusals, bool IsOutnumbered);

/// <summary>Greets the nodes that are not in this one's cluster: the seeds, former members, and any that have called.</summary>
internal sealed class Scout(IReadOnlyList<NodeAddress> seeds, Func<Greeting> own, TimeProvider time, ILogger logger) : IGreeter
{
    private const int MaxRemembered = 1024;

    /// <summary>For nodes other than seeds. One that is away for longer finds its way back through the seeds.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<NodeAddress, long> _lastMet = [];
    private readonly ConcurrentDictionary<NodeAddress, string> _trueAddresses = [];
    private readonly ConcurrentDictionary<string, bool> _said = [];
    private IReadOnlyList<NodeAddress> _expected = [.. seeds];

    public Greeting Own => own();

    public bool Welcomes(Greeting caller)
    {
        var self = Own;
        if ((self.Mismatch(caller) ?? (caller.IsForAkka ? null : caller.NameClash(self))) is { } reason)
        {
            TurnedAway(caller.Name, reason);
            return false;
        }
        Meet(caller.Address);
        return true;
    }

    public void TurnedAway(string caller, string reason)
    {
        if (IsNews(caller + reason))
            logger.TurnedAway(caller, reason);
    }

    /// <summary>Whether this is the first time, so that a lasting fault makes one line in the log.</summary>
    public bool IsNews(string complaint)
    {
        if (_said.Count > MaxRemembered)
            _said.Clear();
        return _said.TryAdd(complaint, true);
    }

    /// <summary>These are the nodes whose silence would make this one a minority.</summary>
    public void Remember(IReadOnlyList<Seat> members)
    {
        if (members.Count > 0)
            _expected = [.. members.Select(seat => Meet(seat.Address)).OfType<NodeAddress>()];
    }

    public async Task<Survey> SurveyAsync(ClusterPort port, CancellationToken cancel)
    {
        foreach (var forgotten in _lastMet.Where(met => time.GetElapsedTime(met.Value) > Memory))
            _lastMet.TryRemove(forgotten);
        var self = Own;
        var present = self.Members.Where(seat => seat.IsLive).Select(seat => seat.Address).Append(self.Address).ToHashSet();
        var calls = seeds.Union(_lastMet.Keys).Where(contact => !present.Contains(TrueAddress(contact))).Select(contact => CallAsync(port, contact, cancel)).ToList();

        var (nodes, refusals, silent) = (new List<Greeting>(), new List<string>(), 0);
        await foreach (var call in Task.WhenEach(calls).WithCancellation(cancel))
        {
            var (contact, greeting, isSilent) = await call;
            silent += isSilent && _expected.Contains(contact) ? 1 : 0;
            if (greeting is null || greeting.Address == self.Address)
                continue;
            if (self.Mismatch(greeting) is { } mismatch)
            {
                _lastMet.TryRemove(contact, out _);
                if (seeds.Contains(contact))
                    refusals.Add(mismatch);
                continue;
            }
            Meet(greeting.Address);
            nodes.Add(greeting);

            // A node that has found a cluster need not wait for the silent.
            if (self.Members.Count == 0 && greeting.Members.Count > 1 && self.MayJoin(greeting))
                break;
        }
        return new Survey(nodes, refusals, silent * 2 > _expected.Count(contact => TrueAddress(contact) != self.Address) + 1);
    }

    /// <summary>A seed may be spelled in any way that reaches it, but Akka knows a node by one address.</summary>
    private string TrueAddress(NodeAddress contact) => _trueAddresses.GetValueOrDefault(contact) ?? contact.ToString();

    private NodeAddress? Meet(string text)
    {
        var address = NodeAddress.Parse(text);
        if (address is { } known && (_lastMet.Count < MaxRemembered || _lastMet.ContainsKey(known)))
            _lastMet[known] = time.GetTimestamp();
        return address;
    }

    private async Task<(NodeAddress Contact, Greeting? Greeting, bool IsSilent)> CallAsync(ClusterPort port, NodeAddress contact, CancellationToken cancel)
    {
        try
        {
            var (connection, greeting) = await port.CallAsync(contact, isForAkka: false, cancel);
            connection.Dispose();
            if (seeds.Contains(contact))
                _trueAddresses[contact] = greeting.Address;
            return (contact, greeting, false);
        }
        catch (Exception error) when (error is AuthenticationException or InvalidDataException || Connection.IsEnd(error))
        {
            var (reason, isSilent) = error switch
            {
                SocketException { SocketErrorCode: SocketError.ConnectionRefused } => (null, false),
                SocketException { SocketErrorCode: SocketError.HostNotFound or SocketError.NoData } => ("its name is not known", false),
                IOException => ("it hung up: it may be stopping, distrust this node's certificate, or differ in whether it uses TLS", false),
                AuthenticationException or InvalidDataException => (error.Message, false),
                _ => ((string?)null, true),
            };
            if (reason is not null && seeds.Contains(contact) && IsNews(contact + reason))
                logger.SeedUnusable(contact, reason);
            return (contact, null, isSilent);
        }
    }
}
