using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ocs.Wire;

/// <summary>The TLS that a node offers its SQL clients.</summary>
public sealed class ClientTls
{
    internal static readonly SslApplicationProtocol Protocol = new("postgresql");

    // Building it reads the system's authorities, which a start need not wait for.
    private readonly Lazy<SslStreamCertificateContext> _context;

    /// <param name="certificate">With its private key.</param>
    /// <param name="intermediates">Sent along with it.</param>
    public ClientTls(X509Certificate2 certificate, X509Certificate2Collection intermediates) : this(() => certificate, intermediates)
    {
    }

    private ClientTls(Func<X509Certificate2> certificate, X509Certificate2Collection intermediates) =>
        _context = new(() => SslStreamCertificateContext.Create(WithStoredKey(certificate()), intermediates, offline: true));

    /// <summary>Whether a session without it is refused.</summary>
    public bool IsRequired { get; init; }

    public bool IsSelfSigned { get; private init; }

    internal X509Certificate2 Certificate => _context.Value.TargetCertificate;

    /// <summary>With a certificate that lives as long as the process. It hides the traffic, and proves nothing about the node.</summary>
    public static ClientTls SelfSigned(bool isRequired) => new(CreateCertificate, []) { IsRequired = isRequired, IsSelfSigned = true };

    internal SslServerAuthenticationOptions Handshake() =>
        new() { ServerCertificateContext = _context.Value, ApplicationProtocols = [Protocol], AllowRenegotiation = false, AllowTlsResume = false };

    private static X509Certificate2 CreateCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return new CertificateRequest("CN=OCS self-signed", key, HashAlgorithmName.SHA256).CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(10));
    }

    /// <summary>Windows cannot do TLS with a key that is only in memory.</summary>
    private static X509Certificate2 WithStoredKey(X509Certificate2 certificate) =>
        OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), null) : certificate;
}
