using System.Buffers.Binary;
using System.Net;
using System.Text;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Login;

/// <summary>
/// Relays a login, noting what the warehouse tells the client about its new session. SCRAM that is bound to the warehouse's
/// certificate cannot pass between two TLS connections, so there OCS asks for the password and answers the challenge itself.
/// </summary>
internal sealed class Handshake(Channel client, WarehouseLeg leg, WireOptions options, bool isRemote)
{
    // PostgreSQL's limit on an authentication token, with its length.
    private const int MaxLength = 65_535 + sizeof(int);
    private const int AuthenticationOk = 0;
    private const int Cleartext = 3;
    private const int SaslOffer = 10;
    private const int SaslContinue = 11;
    private const int SaslFinal = 12;

    private readonly Outbox _toClient = new();
    private readonly Outbox _toWarehouse = new();
    private ScramClient? _scram;
    private bool _challenged;

    public Dictionary<string, string> Reported { get; } = new(StringComparer.OrdinalIgnoreCase);

    public byte[] CancelKey { get; private set; } = [];

    public static bool IsRemote(IPAddress address) => !IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    /// <summary>Goes on from the start-up packet, which the warehouse has been sent.</summary>
    /// <returns>False if the warehouse refused the client. Otherwise the client is yet to be told, by <see cref="FinishAsync"/>.</returns>
    public async Task<bool> RunAsync(CancellationToken cancel)
    {
        var isAdmitted = false;
        while (true)
        {
            var message = await ReadAsync(leg.Channel.Inbox, cancel);
            if (message[0] == Backend.Authentication)
            {
                isAdmitted = await AuthenticateAsync(message, cancel);
                continue;
            }
            if (message[0] == Backend.ReadyForQuery && !isAdmitted)
                throw FatalException.Malformed("the warehouse did not finish the authentication");
            Observe(message[0], message.AsSpan(ClientMessage.HeaderBytes));
            _toClient.Bytes(message);
            if (message[0] == Backend.ReadyForQuery)
                return true;
            if (message[0] == Backend.Error || _toClient.IsFull)
                await _toClient.FlushAsync(client, cancel);
            if (message[0] == Backend.Error)
                return false;
        }
    }

    public ValueTask FinishAsync(CancellationToken cancel) => _toClient.FlushAsync(client, cancel);

    /// <summary>A whole message of a login, from its type byte on.</summary>
    public static async Task<byte[]> ReadAsync(Inbox inbox, CancellationToken cancel)
    {
        var size = await FrameAsync(inbox, 0, cancel);
        var message = inbox.Span[..size].ToArray();
        inbox.Consume(size);
        return message;
    }

    /// <summary>Waits for the whole of the message that begins at <paramref name="start"/>, and returns its size.</summary>
    public static async Task<int> FrameAsync(Inbox inbox, int start, CancellationToken cancel)
    {
        await inbox.RequireAsync(start + ClientMessage.HeaderBytes, cancel);
        var length = BinaryPrimitives.ReadInt32BigEndian(inbox.Span[(start + 1)..]);
        if (length is < sizeof(int) or > MaxLength)
            throw FatalException.Malformed("invalid message length during login");
        await inbox.RequireAsync(start + 1 + length, cancel);
        return 1 + length;
    }

    private void Observe(byte type, ReadOnlySpan<byte> body)
    {
        if (type == Backend.KeyData)
        {
            CancelKey = body.ToArray();
        }
        else if (type == Backend.ParameterStatus)
        {
            var (name, value) = Backend.ReadParameterStatus(new FieldReader(body));
            Reported[name] = value;
        }
    }

    /// <returns>Whether the warehouse has let the client in.</returns>
    private async Task<bool> AuthenticateAsync(byte[] message, CancellationToken cancel)
    {
        var request = new FieldReader(message.AsSpan(ClientMessage.HeaderBytes)).Int32();
        var data = message[(ClientMessage.HeaderBytes + sizeof(int))..];
        _challenged |= request != AuthenticationOk;
        switch (request)
        {
            case AuthenticationOk:
                CheckAdmission();
                _toClient.Bytes(message);
                return true;
            case SaslOffer when _scram is null:
                await OfferAsync(Encoding.Latin1.GetString(data).Split('\0', StringSplitOptions.RemoveEmptyEntries), cancel);
                break;
            case SaslContinue when _scram is not null:
                _toWarehouse.Begin(Frontend.Password).Bytes(_scram.Answer(data)).End();
                break;
            case SaslFinal when _scram is not null:
                _scram.Verify(data);
                break;
            case var _ when _scram is not null:
                throw FatalException.Malformed("the warehouse broke off the SCRAM exchange");
            case SaslFinal:
                _toClient.Bytes(message);
                break;
            case Cleartext when isRemote && !client.IsEncrypted:
                throw new FatalException(SqlStates.InvalidAuthorization, "the warehouse asks for the password in clear text, which OCS takes only over TLS: connect with sslmode=require");
            default:
                _toClient.Bytes(message);
                _toWarehouse.Bytes(await AskAsync(cancel));
                break;
        }
        await _toWarehouse.FlushAsync(leg.Channel, cancel);
        return false;
    }

    private void CheckAdmission()
    {
        if (_scram is { IsProven: false })
            throw new FatalException(SqlStates.InvalidAuthorization, "the warehouse did not prove that it knows the password");
        if (_challenged)
            return;
        if (leg.Channel.IsEncrypted && options.WarehouseTls is { HasClientCertificate: true })
        {
            throw new FatalException(SqlStates.InvalidAuthorization,
                "the warehouse asked for no password, and may have gone by the client certificate of OCS; require a password in its pg_hba.conf");
        }
        if (isRemote && !options.AllowUnchallengedRemoteClients)
        {
            throw new FatalException(SqlStates.InvalidAuthorization,
                "the warehouse asked for no password, as it sees only the address of OCS; " +
                "require one in its pg_hba.conf, or turn on ocs.allow-unchallenged-remote-clients");
        }
    }

    private async Task OfferAsync(string[] mechanisms, CancellationToken cancel)
    {
        // Inside TLS a client either binds to the certificate that it sees, or says that it could have. The warehouse would refuse both.
        if (client.IsEncrypted && mechanisms.Contains(ScramClient.Bound) && !options.ClientTls!.Certificate.RawDataMemory.Span.SequenceEqual(leg.Channel.PeerCertificate?.RawData))
        {
            _toClient.Begin(Backend.Authentication).Int32(Cleartext).End();
            _scram = new ScramClient(PasswordIn(await AskAsync(cancel)), leg.Channel.PeerCertificate);
            var first = _scram.First();
            _toWarehouse.Begin(Frontend.Password).String(_scram.Mechanism, Encoding.Latin1).Int32(first.Length).Bytes(first).End();
            return;
        }
        // Outside TLS, libpq takes an offer of binding for an attack.
        _toClient.Begin(Backend.Authentication).Int32(SaslOffer);
        foreach (var mechanism in mechanisms.Where(mechanism => client.IsEncrypted || mechanism != ScramClient.Bound))
            _toClient.String(mechanism, Encoding.Latin1);
        _toClient.Byte(0).End();
        var response = await AskAsync(cancel);
        if (!client.IsEncrypted && mechanisms.Contains(ScramClient.Bound) && SaysItCouldBind(response))
            await RestartWithoutTlsAsync(cancel);
        _toWarehouse.Bytes(response);

        static bool SaysItCouldBind(byte[] response)
        {
            var fields = new FieldReader(response.AsSpan(ClientMessage.HeaderBytes));
            fields.String();
            return fields.Value() is [(byte)'y', ..];
        }

        static byte[] PasswordIn(byte[] response)
        {
            var fields = new FieldReader(response.AsSpan(ClientMessage.HeaderBytes));
            var password = fields.String().ToArray();
            fields.End();
            return password;
        }
    }

    /// <summary>Npgsql says that it could have bound even outside TLS. That is signed, and only a warehouse that offers no binding accepts it.</summary>
    private async Task RestartWithoutTlsAsync(CancellationToken cancel)
    {
        if (await leg.TryWithoutTlsAsync(cancel))
        {
            var offer = await ReadAsync(leg.Channel.Inbox, cancel);
            if (offer[0] == Backend.NegotiateProtocol)
                offer = await ReadAsync(leg.Channel.Inbox, cancel);
            if (offer is [Backend.Authentication, _, _, _, _, 0, 0, 0, SaslOffer, ..])
                return;
        }
        throw new FatalException(SqlStates.InvalidAuthorization, "OCS reaches the warehouse over TLS, so this driver can log in only over TLS too: connect with sslmode=require");
    }

    /// <summary>Sends the client what is gathered, and returns its response.</summary>
    private async Task<byte[]> AskAsync(CancellationToken cancel)
    {
        await _toClient.FlushAsync(client, cancel);
        var response = await ReadAsync(client.Inbox, cancel);
        return response[0] switch
        {
            Frontend.Password => response,
            Frontend.Terminate => throw new EndOfStreamException(),
            var type => throw FatalException.Malformed($"expected a password response, got message type {type}"),
        };
    }
}
