using System.Buffers.Binary;

namespace Ocs.Wire.Messages;

/// <summary>A message from a client that has logged in: all of it, or the start of one that is streamed.</summary>
/// <param name="Head">The bytes at hand, from the type byte on.</param>
/// <param name="Unread">How many more follow.</param>
internal readonly record struct ClientMessage(ReadOnlyMemory<byte> Head, int Unread)
{
    /// <summary>The type byte and the length.</summary>
    public const int HeaderBytes = 5;

    // PostgreSQL's own limits.
    private const int MaxSmallLength = 10_000;
    private const int MaxLargeLength = (1 << 30) - 2;

    // Enough of an oversized Parse or Bind to find its names in, and of a Query to see what it starts with.
    private const int NameBytes = 1024;

    public byte Type => Head.Span[0];

    public bool IsWhole => Unread == 0;

    public FieldReader Fields => new(Head.Span[HeaderBytes..]);

    /// <summary>As much of a Query's or a Parse's text as is at hand.</summary>
    public ReadOnlySpan<byte> TextAtHand
    {
        get
        {
            var text = Head.Span[HeaderBytes..];
            text = Type == Frontend.Parse ? text[(text.IndexOf((byte)0) + 1)..] : text;
            return text.IndexOf((byte)0) is >= 0 and var end ? text[..end] : text;
        }
    }

    /// <summary>Finds the first message in <paramref name="received"/>, or says how many bytes that takes.</summary>
    public static bool TryFrame(ReadOnlyMemory<byte> received, int maxStatementBytes, out ClientMessage message, out int wanted)
    {
        (message, wanted) = (default, HeaderBytes);
        if (received.Length < HeaderBytes)
            return false;
        var type = received.Span[0];
        var length = BinaryPrimitives.ReadInt32BigEndian(received.Span[1..]);
        var (maxLength, read) = type switch
        {
            Frontend.Query or Frontend.Parse or Frontend.Bind => (MaxLargeLength, length <= maxStatementBytes ? length : Math.Min(length, NameBytes)),
            Frontend.CopyData or Frontend.FunctionCall => (MaxLargeLength, sizeof(int)),
            Frontend.Describe or Frontend.Execute or Frontend.Close or Frontend.Sync or Frontend.Flush => (MaxSmallLength, length),
            Frontend.CopyDone or Frontend.CopyFail or Frontend.Terminate => (MaxSmallLength, length),
            _ => throw FatalException.Malformed($"invalid frontend message type {type}"),
        };
        if (length < sizeof(int) || length > maxLength)
            throw FatalException.Malformed("invalid message length");
        wanted = 1 + read;
        if (received.Length < wanted)
            return false;
        message = new ClientMessage(received[..wanted], length - read);
        return true;
    }
}
