using System.Globalization;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Ocs.Wire.Messages;

namespace Ocs.Wire.Login;

/// <summary>The client's side of one SCRAM-SHA-256 login (RFC 5802 and 7677), bound to the warehouse's certificate (RFC 5929) where that can be done.</summary>
internal sealed class ScramClient(byte[] password, X509Certificate2? server)
{
    public const string Unbound = "SCRAM-SHA-256", Bound = "SCRAM-SHA-256-PLUS";

    // Seconds of work that no time-out can interrupt. PostgreSQL's default is 4,096.
    private const int MaxIterations = 10_000_000;

    private readonly byte[]? _binding = server is null ? null : EndPointHash(server);
    private readonly string _nonce = Convert.ToBase64String(RandomNumberGenerator.GetBytes(18));
    private byte[]? _serverSignature;

    public string Mechanism => _binding is null ? Unbound : Bound;

    /// <summary>Whether the warehouse has shown that it knows the password.</summary>
    public bool IsProven { get; private set; }

    private string Header => _binding is null ? "n,," : "p=tls-server-end-point,,";

    // PostgreSQL takes the user from the start-up packet.
    private string FirstBare => $"n=,r={_nonce}";

    public byte[] First() => Encoding.Latin1.GetBytes(Header + FirstBare);

    public byte[] Answer(ReadOnlySpan<byte> message)
    {
        var (challenge, salt) = (Encoding.Latin1.GetString(message), new byte[message.Length]);
        if (_serverSignature is not null || challenge.Split(',') is not [['r', '=', .. var nonce], ['s', '=', .. var encoded], ['i', '=', .. var count], ..]
            || !nonce.StartsWith(_nonce, StringComparison.Ordinal) || !Convert.TryFromBase64String(encoded, salt, out var saltLength)
            || !int.TryParse(count, NumberStyles.None, CultureInfo.InvariantCulture, out var iterations) || iterations is < 1 or > MaxIterations)
        {
            throw FatalException.Malformed("the warehouse sent a malformed SCRAM message");
        }
        var salted = Rfc2898DeriveBytes.Pbkdf2(SaslPrep.Apply(password), salt.AsSpan(0, saltLength), iterations, HashAlgorithmName.SHA256, SHA256.HashSizeInBytes);
        var last = $"c={Convert.ToBase64String([.. Encoding.Latin1.GetBytes(Header), .. _binding ?? []])},r={nonce}";
        var transcript = Encoding.Latin1.GetBytes($"{FirstBare},{challenge},{last}");
        var clientKey = HMACSHA256.HashData(salted, "Client Key"u8);
        byte[] proof = [.. clientKey.Zip(HMACSHA256.HashData(SHA256.HashData(clientKey), transcript), (a, b) => (byte)(a ^ b))];
        _serverSignature = HMACSHA256.HashData(HMACSHA256.HashData(salted, "Server Key"u8), transcript);
        return Encoding.Latin1.GetBytes($"{last},p={Convert.ToBase64String(proof)}");
    }

    public void Verify(ReadOnlySpan<byte> message) => IsProven =
        _serverSignature is not null && CryptographicOperations.FixedTimeEquals(message, Encoding.Latin1.GetBytes($"v={Convert.ToBase64String(_serverSignature)}"));

    /// <summary>The certificate's hash by the function that signed it, RSA or ECDSA, and at least SHA-256. Null for other signatures.</summary>
    private static byte[]? EndPointHash(X509Certificate2 certificate) => certificate.SignatureAlgorithm.Value switch
    {
        "1.2.840.113549.1.1.4" or "1.2.840.113549.1.1.5" or "1.2.840.10045.4.1" or "1.2.840.113549.1.1.11" or "1.2.840.10045.4.3.2" => SHA256.HashData(certificate.RawData),
        "1.2.840.113549.1.1.12" or "1.2.840.10045.4.3.3" => SHA384.HashData(certificate.RawData),
        "1.2.840.113549.1.1.13" or "1.2.840.10045.4.3.4" => SHA512.HashData(certificate.RawData),
        _ => null,
    };
}
