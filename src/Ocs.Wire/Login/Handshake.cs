using System.Buffers.Binary;
using System.Net;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Login;

/// <summary>Relays a login untouched, noting what the warehouse tells the client about its new session.</summary>
internal sealed class Handshake(Channel client, Channel warehouse, bool needsChallenge)
{
    // PostgreSQL's limit on an authentication token, with its length.
    private const int MaxLength = 65_535 + sizeof(int);
    private const int AuthenticationOk = 0;
    private const int SaslFinal = 12;

    private readonly Outbox _toClient = new();
    private bool _challenged;

    public Dictionary<string, string> Reported { get; } = new(StringComparer.OrdinalIgnoreCase);

    public byte[] CancelKey { get; private set; } = [];

    public static bool IsRemote(IPAddress address) => !IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    /// <summary>False if the warehouse refused the client. Otherwise the client is yet to be told, by <see cref="FinishAsync"/>.</summary>
    public async Task<bool> RunAsync(StartupPacket startup, CancellationToken cancel)
    {
        await warehouse.WriteAsync(startup.Bytes, cancel);
        while (true)
        {
            var message = await ReadAsync(warehouse.Inbox, cancel);
            var needsResponse = Observe(message[0], message.AsSpan(ClientMessage.HeaderBytes));
            _toClient.Bytes(message);
            if (message[0] == Backend.ReadyForQuery)
                return true;
            if (needsResponse || message[0] == Backend.Error || _toClient.IsFull)
                await _toClient.FlushAsync(client, cancel);
            if (message[0] == Backend.Error)
                return false;
            if (needsResponse)
                await RelayResponseAsync(cancel);
        }
    }

    public ValueTask FinishAsync(CancellationToken cancel) => _toClient.FlushAsync(client, cancel);

    /// <summary>A whole message of a login, from its type byte on.</summary>
    public static async Task<byte[]> ReadAsync(Inbox inbox, CancellationToken cancel)
    {
        await inbox.RequireAsync(ClientMessage.HeaderBytes, cancel);
        var length = BinaryPrimitives.ReadInt32BigEndian(inbox.Span[1..]);
        if (length is < sizeof(int) or > MaxLength)
            throw FatalException.Malformed("invalid message length during login");
        await inbox.RequireAsync(1 + length, cancel);
        var message = inbox.Span[..(1 + length)].ToArray();
        inbox.Consume(message.Length);
        return message;
    }

    /// <returns>Whether the client must respond.</returns>
    private bool Observe(byte type, ReadOnlySpan<byte> body)
    {
        switch (type)
        {
            case Backend.Authentication:
                var request = new FieldReader(body).Int32();
                if (request == AuthenticationOk && needsChallenge && !_challenged)
                {
                    throw new FatalException(SqlStates.InvalidAuthorization,
                        "the warehouse asked for no password, as it sees only the address of OCS; " +
                        "require one in its pg_hba.conf, or turn on ocs.allow-unchallenged-remote-clients");
                }
                _challenged |= request != AuthenticationOk;
                return request is not (AuthenticationOk or SaslFinal);
            case Backend.ParameterStatus:
                var (name, value) = Backend.ReadParameterStatus(new FieldReader(body));
                Reported[name] = value;
                break;
            case Backend.KeyData:
                CancelKey = body.ToArray();
                break;
        }
        return false;
    }

    private async Task RelayResponseAsync(CancellationToken cancel)
    {
        var response = await ReadAsync(client.Inbox, cancel);
        if (response[0] == Frontend.Terminate)
            throw new EndOfStreamException();
        if (response[0] != Frontend.Password)
            throw FatalException.Malformed($"expected a password response, got message type {response[0]}");
        await warehouse.WriteAsync(response, cancel);
    }
}
