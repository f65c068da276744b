using System.Buffers.Binary;
using System.Security.Authentication;
using System.Text;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Login;

/// <summary>A client's first message, which asks for a session or to cancel another's statement.</summary>
internal sealed class StartupPacket
{
    public const int SslCode = 80877103;

    private const int HeaderBytes = 8;
    private const int MaxBytes = 10_000 + sizeof(int);
    private const int CancelCode = 80877102;
    private const int GssCode = 80877104;

    private static readonly byte[] NoEncryption = "N"u8.ToArray();
    private static readonly byte[] GoAhead = "S"u8.ToArray();

    private readonly Dictionary<string, string> _parameters = [];

    private StartupPacket(byte[] bytes)
    {
        Bytes = bytes;
        var fields = new FieldReader(bytes.AsSpan(sizeof(int)));
        var code = fields.Int32();
        IsCancel = code == CancelCode;
        if (IsCancel)
            return;
        if (code >>> 16 != 3)
            throw new FatalException(SqlStates.FeatureNotSupported, $"unsupported frontend protocol {code >>> 16}.{code & 0xFFFF}: OCS supports 3");
        // As in PostgreSQL, the last of two values wins.
        while (fields.String() is { IsEmpty: false } name)
            _parameters[Encoding.UTF8.GetString(name)] = Encoding.UTF8.GetString(fields.String());
        fields.End();
    }

    public byte[] Bytes { get; }

    public bool IsCancel { get; }

    public int MinorVersion => BinaryPrimitives.ReadUInt16BigEndian(Bytes.AsSpan(HeaderBytes - sizeof(short)));

    public IReadOnlyDictionary<string, string> Parameters => _parameters;

    public ReadOnlySpan<byte> CancelKey => Bytes.AsSpan(HeaderBytes);

    public string Database => _parameters.GetValueOrDefault("database") is { Length: > 0 } named ? named : _parameters.GetValueOrDefault("user", "");

    /// <summary>An unusual spelling of false counts as true, which costs only the cache.</summary>
    public bool IsReplication => _parameters.GetValueOrDefault("replication", "0").ToLowerInvariant() is not ("0" or "false" or "off" or "no");

    /// <summary>Reads it, first answering each kind of request for encryption at most once.</summary>
    /// <param name="tls">Null to decline.</param>
    public static async Task<StartupPacket> ReadAsync(Channel client, ClientTls? tls, CancellationToken cancel)
    {
        // Clients of PostgreSQL 17 may skip the request. They must then name the protocol, so that no other's traffic can be sent here.
        if (tls is not null && await client.OpensWithTlsAsync(cancel))
        {
            await SecureAsync(client, tls, cancel);
            if (client.Protocol != ClientTls.Protocol)
                throw FatalException.Malformed("received direct SSL connection request without ALPN protocol negotiation extension");
        }
        var (inbox, declined) = (client.Inbox, new List<int>());
        while (true)
        {
            await inbox.RequireAsync(sizeof(int), cancel);
            var length = BinaryPrimitives.ReadInt32BigEndian(inbox.Span);
            if (length is < HeaderBytes or > MaxBytes)
                throw FatalException.Malformed("invalid length of startup packet");
            await inbox.RequireAsync(length, cancel);
            var bytes = inbox.Span[..length].ToArray();
            inbox.Consume(length);
            var code = BinaryPrimitives.ReadInt32BigEndian(bytes.AsSpan(sizeof(int)));
            if (code is not (SslCode or GssCode) || client.IsEncrypted || declined.Contains(code))
                return new StartupPacket(bytes);
            // Anyone on the path could have added these bytes, and they would pass for encrypted ones.
            if (inbox.Count > 0)
                throw FatalException.Malformed($"received unencrypted data after {(code == SslCode ? "SSL" : "GSSAPI encryption")} request");
            if (code == SslCode && tls is not null)
            {
                await client.WriteAsync(GoAhead, cancel);
                await SecureAsync(client, tls, cancel);
                continue;
            }
            declined.Add(code);
            await client.WriteAsync(NoEncryption, cancel);
        }
    }

    private static async Task SecureAsync(Channel client, ClientTls tls, CancellationToken cancel)
    {
        try
        {
            var handshake = tls.Handshake();
            await client.SecureAsync(stream => stream.AuthenticateAsServerAsync(handshake, cancel));
        }
        catch (AuthenticationException error)
        {
            throw FatalException.Malformed(error.Message);
        }
    }
}
