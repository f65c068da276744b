using System.Security.Cryptography;
using System.Text;
using Ocs.Wire.Login;
using Ocs.Wire.Messages;
using Ocs.Wire.Transport;

namespace Ocs.Wire.Embedded;

/// <summary>The server's side of SCRAM-SHA-256 (RFC 5802 and 7677), for one password and without channel binding.</summary>
internal sealed class Scram
{
    private const int Iterations = 4096;
    private const int Offer = 10;
    private const int Continue = 11;
    private const int Final = 12;

    private readonly byte[] _salt = RandomNumberGenerator.GetBytes(16);
    private readonly byte[] _storedKey;
    private readonly byte[] _serverKey;

    public Scram(string password)
    {
        var salted = Rfc2898DeriveBytes.Pbkdf2(password, _salt, Iterations, HashAlgorithmName.SHA256, SHA256.HashSizeInBytes);
        _storedKey = SHA256.HashData(HMACSHA256.HashData(salted, "Client Key"u8));
        _serverKey = HMACSHA256.HashData(salted, "Server Key"u8);
    }

    private static ReadOnlySpan<byte> Mechanism => "SCRAM-SHA-256"u8;

    /// <exception cref="FatalException">The client does not know the password.</exception>
    public async Task AuthenticateAsync(string user, Channel client, Outbox output, CancellationToken cancel)
    {
        output.Begin(Backend.Authentication).Int32(Offer).Bytes(Mechanism).Byte(0).Byte(0).End();
        var first = FirstMessage(await ExchangeAsync(client, output, cancel));
        if (first.Split(',') is not ["n" or "y", "", ['n', '=', ..], ['r', '=', _, ..] clientNonce, ..])
            throw Malformed();
        var (header, nonce) = (first[..3], clientNonce + Convert.ToBase64String(RandomNumberGenerator.GetBytes(18)));
        var challenge = $"{nonce},s={Convert.ToBase64String(_salt)},i={Iterations}";
        output.Begin(Backend.Authentication).Int32(Continue).Bytes(Encoding.Latin1.GetBytes(challenge)).End();

        var last = Encoding.Latin1.GetString(await ExchangeAsync(client, output, cancel));
        var proof = new byte[SHA256.HashSizeInBytes];
        if (last.Split(',') is not [var binding, var echo, .., ['p', '=', .. var encoded]]
            || binding != $"c={Convert.ToBase64String(Encoding.Latin1.GetBytes(header))}" || echo != nonce
            || !Convert.TryFromBase64String(encoded, proof, out var length) || length != proof.Length)
        {
            throw Malformed();
        }
        var transcript = Encoding.Latin1.GetBytes($"{first[header.Length..]},{challenge},{last[..last.LastIndexOf(',')]}");
        byte[] clientKey = [.. proof.Zip(HMACSHA256.HashData(_storedKey, transcript), (a, b) => (byte)(a ^ b))];
        if (!CryptographicOperations.FixedTimeEquals(SHA256.HashData(clientKey), _storedKey))
            throw new FatalException(SqlStates.InvalidPassword, $"password authentication failed for user \"{user}\"");
        var signature = Convert.ToBase64String(HMACSHA256.HashData(_serverKey, transcript));
        output.Begin(Backend.Authentication).Int32(Final).Bytes(Encoding.Latin1.GetBytes($"v={signature}")).End();
    }

    private static string FirstMessage(byte[] body)
    {
        var fields = new FieldReader(body);
        return fields.String().SequenceEqual(Mechanism) && fields.Value() is { } message ? Encoding.Latin1.GetString(message) : throw Malformed();
    }

    private static async Task<byte[]> ExchangeAsync(Channel client, Outbox output, CancellationToken cancel)
    {
        await output.FlushAsync(client, cancel);
        var response = await Handshake.ReadAsync(client.Inbox, cancel);
        return response[0] == Frontend.Password ? response[ClientMessage.HeaderBytes..] : throw Malformed();
    }

    private static FatalException Malformed() => FatalException.Malformed("malformed SCRAM message");
}
