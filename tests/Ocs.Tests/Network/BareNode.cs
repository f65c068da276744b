using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using Ocs.Cluster.Network;
using Ocs.Tests.Support;
using Ocs.Warehouses;

namespace Ocs.Tests.Network;

/// <summary>A node's network with no cache and no warehouse behind it. It answers the tests' messages, and keeps its log.</summary>
internal sealed class BareNode : ILogger
{
    public static readonly Type[] Messages = [typeof(Done), typeof(Echo), typeof(Produce), typeof(Fail), typeof(Unhandled), typeof(Echoed)];

    private readonly ConcurrentQueue<(LogLevel Level, string Text)> _log = [];

    public BareNode(string name, NetworkSettings settings, Protocol protocol)
    {
        Network = new ClusterNetwork(name, settings, protocol, _ => Task.FromResult(new WarehouseIdentity("shop", null)), TimeProvider.System, this);
        Network.Handle<Echo, Echoed>((asker, echo) => new(new Echoed(asker, name, echo.Bytes)));
        Network.Handle<Fail, Done>((_, fail) => throw new InvalidOperationException(fail.Reason));
        Network.Handle<Produce, Echoed>(async (asker, produce) =>
        {
            Asked.TrySetResult();
            await (produce.Waits ? Gate.Task : Task.CompletedTask);
            return new Echoed(asker, name, Noise(produce.Size));
        });
    }

    public ClusterNetwork Network { get; }

    public Membership Members => Network.Members;

    public string Name => Members.Self;

    /// <summary>Set when the first <see cref="Produce"/> has reached its handler.</summary>
    public TaskCompletionSource Asked { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public TaskCompletionSource Gate { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public long HeldBytes => Network.Life.Responder.Parcels.HeldBytes;

    public IEnumerable<string> Complaints => _log.Where(line => line.Level >= LogLevel.Warning).Select(line => line.Text);

    public static byte[] Noise(int size)
    {
        var bytes = new byte[size];
        new Random(size).NextBytes(bytes);
        return bytes;
    }

    public Task<TReply> AskAsync<TReply>(BareNode other, IRequest<TReply> request, CancellationToken cancel = default) where TReply : IPeerMessage =>
        Network.AskAsync(other.Name, request, Wait.Patience, cancel);

    public async Task LoggedAsync(string pattern)
    {
        try
        {
            await BareCluster.UntilAsync(() => _log.Any(line => Regex.IsMatch(line.Text, pattern)));
        }
        catch (Xunit.Sdk.XunitException)
        {
            Assert.Fail($"Nothing matches {pattern} in the log of {this}");
        }
    }

    public override string ToString() => $"{Name} at {Members.Address}, {Members.Status}:\n  {string.Join("\n  ", _log.Select(line => line.Text))}";

    void ILogger.Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        _log.Enqueue((logLevel, formatter(state, exception) + exception));

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    IDisposable ILogger.BeginScope<TState>(TState state) => null;
}
