using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>A session's connection, by blocking calls, for the session's own thread.</summary>
internal sealed class ClientLink(Channel client, Outbox output)
{
    public const int MaxMessageBytes = 16 << 20;

    private ClientMessage _last;

    public Outbox Output => output;

    /// <summary>Whether the last message had to be waited for.</summary>
    public bool WasIdle { get; private set; }

    /// <summary>The next message, which is valid until the one after. Only the start of an oversized one is kept.</summary>
    /// <param name="patience">How long to wait; zero for ever.</param>
    /// <exception cref="TimeoutException">None came in time.</exception>
    public ClientMessage Read(TimeSpan patience)
    {
        var inbox = client.Inbox;
        inbox.Consume(_last.Head.Length);
        for (var unread = _last.Unread; unread > 0;)
        {
            Require(1, patience);
            var skipped = Math.Min(unread, inbox.Count);
            inbox.Consume(skipped);
            unread -= skipped;
        }
        WasIdle = inbox.Count == 0;
        while (!ClientMessage.TryFrame(inbox.Memory, MaxMessageBytes, out _last, out var wanted))
            Require(wanted, patience);
        return _last;
    }

    public void Flush() => output.FlushAsync(client).AsTask().GetAwaiter().GetResult();

    public void FlushIfFull()
    {
        if (output.IsFull)
            Flush();
    }

    private void Require(int bytes, TimeSpan patience)
    {
        using var timeout = patience > TimeSpan.Zero ? new CancellationTokenSource(patience) : null;
        try
        {
            client.Inbox.RequireAsync(bytes, timeout?.Token ?? default).AsTask().GetAwaiter().GetResult();
        }
        catch (OperationCanceledException) when (timeout is { IsCancellationRequested: true })
        {
            throw new TimeoutException();
        }
    }
}
